#!/bin/sh
# MinGW's stack is too loosely aligned for AVX, so no wide move may need alignment. Reading the code
# also covers AVX-512 where the CPU cannot run it. The arguments are objdump and the object files.
set -eu
objdump=$1
shift
wide=$("$objdump" --disassemble --no-show-raw-insn "$@" | grep -E 'vmov.*%[yz]mm')
! printf '%s\n' "$wide" | grep -E 'vmov(ap[sd]|dqa|nt).*\('
