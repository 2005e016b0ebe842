#version 450
struct Pair { uint first, second; };
layout(set = 2, binding = 0) buffer Source { Pair source; };
layout(set = 2, binding = 1) buffer Counter { uint counter; };
layout(set = 2, binding = 2) buffer Target { Pair target; };
layout(set = 2, binding = 3) buffer Sized { uint sized[]; };

void main() {
  atomicAdd(counter, sized.length());
  target = source;
}
