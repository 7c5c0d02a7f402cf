static int count;
#define Calls count
#define next() (++count)
#define digit(text, unused) ((text)[0] - '0')
static char *shown(void) {
  static char text[2];
  text[0] = (char)('0' + count);
  return text;
}
