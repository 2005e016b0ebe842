#version 450
layout(binding = 0, rgba8) writeonly uniform image2D picture;
layout(binding = 1, r32ui) writeonly uniform uimageBuffer texels;
layout(push_constant) uniform Value { uint value; };

void main() {
  imageStore(picture, ivec2(1, 2), unpackUnorm4x8(value));
  imageStore(texels, 3, uvec4(value));
}
