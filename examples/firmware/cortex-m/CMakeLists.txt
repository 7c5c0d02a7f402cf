# `cmake -B build && cmake --build build` builds the firmware, and `cmake --build build -t run` runs it under QEMU.
cmake_minimum_required(VERSION 3.18)

set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_C_FLAGS_INIT "-mcpu=cortex-m3 -mthumb -std=c99 -Os -ffreestanding -Wall -Wextra")
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
project(countdown C)

include(../../../cmake/Synchro.cmake)

add_executable(countdown.elf ../main.c board.c)
synchro_add_program(countdown.elf SOURCES ../countdown.strl OPTIMISE size)
target_compile_definitions(countdown.elf PRIVATE SYNCHRO_NO_ERROR_TEXTS)
target_link_options(countdown.elf PRIVATE -nostdlib -T "${CMAKE_CURRENT_SOURCE_DIR}/board.ld")
target_link_libraries(countdown.elf PRIVATE gcc)

add_custom_target(run
  COMMAND qemu-system-arm -M mps2-an385 -nic none -display none -serial stdio -no-reboot -kernel countdown.elf
  DEPENDS countdown.elf
  USES_TERMINAL)
