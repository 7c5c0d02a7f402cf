# `make` builds the game from one object for each file, and `make run` plays the trace `game.esi`.
SYNCHRO = synchro
CFLAGS = -std=c99 -O2 -Wall -Wextra -pedantic

game: game.o round.o phases.o data.o

# No file depends on another: a change to one compiles only that one again.
%.c: %.sl
	$(SYNCHRO) compile --separate $< -o $@ $(MAIN)

game.c: MAIN = --with-main

run: game
	./game --input game.esi

clean:
	rm -f game *.o *.c *.h

.PHONY: run clean
.SECONDARY:
