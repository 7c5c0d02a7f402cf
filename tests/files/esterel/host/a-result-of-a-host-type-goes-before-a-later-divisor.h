typedef struct { char padding[40]; int count; } Stamp;
static int count;
#define next() (++count)
#define count_of(stamp, unused) ((void)(unused), (stamp).count)
static Stamp stamp(void) {
  Stamp made = {"", 0};
  made.count = ++count;
  return made;
}
