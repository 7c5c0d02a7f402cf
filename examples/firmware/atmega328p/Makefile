# `make` builds the firmware, and `make run` runs it under simavr.
SYNCHRO = synchro
CC = avr-gcc
CFLAGS = -mmcu=atmega328p -std=c99 -Os -ffreestanding -Wall -Wextra -I. -I.. -MMD -DSYNCHRO_NO_ERROR_TEXTS
VPATH = ..

countdown.elf: main.o board.o countdown.o
	$(CC) $(CFLAGS) $^ -o $@

# One run writes both files, and `program.d` tells which sources they come from.
countdown.c countdown_api.h &:
	$(SYNCHRO) compile ../countdown.strl -o countdown.c --header countdown_api.h --depfile program.d --optimise size

main.o: countdown_api.h

run: countdown.elf
	simavr -m atmega328p -f 16000000 $<

clean:
	rm -f *.o *.d countdown.c countdown_api.h countdown.elf

.PHONY: run clean
-include $(wildcard *.d)
