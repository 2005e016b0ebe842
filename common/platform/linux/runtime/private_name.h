#pragma once

// Defines the C library's function `name` as `function`, for this binary alone. The assembler does
// it, because the C library's headers have declared the name public.
#define VKR_PRIVATE_NAME(name, function) \
  asm(".globl " #name "\n.hidden " #name "\n.set " #name ", " #function)
