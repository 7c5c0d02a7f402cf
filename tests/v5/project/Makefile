# A Makefile in the manner of Esterel v5's projects.
ESTEREL = /usr/local/esterel
SOURCES = kettle.strl timer.strl

kettle: kettle.o kettle_data.o driver.o
	$(CC) -o $@ kettle.o kettle_data.o driver.o

kettle.c: $(SOURCES) kettle.h
	$(ESTEREL)/bin/esterel -Lc:-ansi -W -B kettle $(SOURCES)

simul.o: $(SOURCES) kettle.h
	mkdir -p simul.d
	$(ESTEREL)/bin/esterel -simul -I -main Kettle -D simul.d -B kettle $(SOURCES)
	$(CC) -I. -c simul.d/kettle.c -o $@

simul: simul.o kettle_data.o
	$(CC) -o $@ simul.o kettle_data.o -L$(ESTEREL)/lib -lcsimul

kettle.exe: simul.o kettle_data.o
	$(ESTEREL)/bin/xes -cc "$(CC)" -Xcomp -g simul.o kettle_data -o kettle
