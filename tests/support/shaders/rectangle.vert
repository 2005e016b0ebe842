#version 450
layout(push_constant) uniform Rectangle { vec4 edges; uint packed_colour; };
layout(location = 0) flat out vec4 colour;

void main() {
  const int corners[6] = int[](0, 1, 2, 2, 1, 3);
  int corner = corners[gl_VertexIndex];
  gl_Position = vec4((corner & 1) == 0 ? edges.x : edges.z, corner < 2 ? edges.y : edges.w, 0, 1);
  colour = unpackUnorm4x8(packed_colour);
}
