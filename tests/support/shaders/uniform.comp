#version 450
layout(binding = 0) uniform Source { uvec4 source; };
layout(binding = 1) writeonly buffer Result { uvec4 result; };

void main() { result = source; }
