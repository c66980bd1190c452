#!/bin/sh
# Code built for one instruction set must define no function that other code could link to,
# beyond the entry points in that set's own namespace.
for isa in avx2 avx512; do
  objects=$(find "$1" -path "*breaktest_$isa.dir*" -name '*.o')
  [ -n "$objects" ] || [ "$(uname -m)" != x86_64 ] || exit 1
  for object in $objects; do
    nm -C --defined-only "$object" | grep -E ' [TW] ' |
      grep -v -e "detail::$isa::" -e __clang_call_terminate && exit 1
  done
done
exit 0
