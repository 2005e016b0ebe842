#version 450
layout(binding = 0) uniform sampler2D picture;
layout(binding = 1) writeonly buffer Result { uint result; };

// Samples outside the picture, so the sampler's address mode decides the colour.
void main() { result = packUnorm4x8(textureLod(picture, vec2(2), 0)); }
