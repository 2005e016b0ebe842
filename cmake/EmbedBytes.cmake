# cmake -DINPUT=... -DOUTPUT=... -P EmbedBytes.cmake writes a file's bytes as a C initialiser list.
file(READ ${INPUT} digits HEX)
string(REGEX REPLACE "(..)" "0x\\1," bytes "${digits}")
file(WRITE ${OUTPUT} "${bytes}\n")
