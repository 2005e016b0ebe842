#version 450
layout(location = 0) out uvec4 colour;

void main() { colour = uvec4(gl_FragCoord.xy, 7, 255); }
