#version 450
layout(local_size_x = 64) in;
layout(constant_id = 0) const uint kBias = 0;
layout(binding = 0) readonly buffer Source { uint source[]; };
layout(binding = 1) writeonly buffer Result { uint result[]; };
layout(push_constant) uniform Affine { uint count, factor, offset, first; };

void main() {
  uint index = first + gl_GlobalInvocationID.x;
  if (gl_GlobalInvocationID.x < count) result[index] = source[index] * factor + offset + kBias;
}
