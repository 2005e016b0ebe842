#version 450
#extension GL_EXT_buffer_reference : require
layout(buffer_reference, buffer_reference_align = 4) buffer Word { uint value; };
layout(push_constant) uniform Move { Word source; Word result; uint offset; };

void main() { result.value = source.value + offset; }
