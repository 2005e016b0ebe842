#version 450
layout(location = 0) in vec2 position;
layout(location = 1) in vec4 vertex_colour;
layout(location = 0) flat out vec4 colour;

void main() {
  gl_Position = vec4(position, 0, 1);
  colour = vertex_colour;
}
