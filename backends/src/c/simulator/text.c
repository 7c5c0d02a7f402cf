/* The characters of a trace, from a stack of files in UTF-8, UTF-16 or Latin-1. */

/* <stdlib.h> and <unistd.h> have many names that a program may want for itself. */
#if defined __GNUC__
#define SY_QUOTE(text) #text
#define SY_LIBRARY(prefix, name) __asm__(SY_QUOTE(prefix) name)
extern void *sy_realloc(void *, size_t) SY_LIBRARY(__USER_LABEL_PREFIX__, "realloc");
extern void sy_exit(int) SY_LIBRARY(__USER_LABEL_PREFIX__, "exit") __attribute__((__noreturn__));
extern int sy_isatty(int) SY_LIBRARY(__USER_LABEL_PREFIX__, "isatty");
#else
#include <stdlib.h>
#define sy_realloc realloc
#define sy_exit exit
#define sy_isatty(descriptor) 0
#endif

enum { SY_BYTES, SY_LITTLE_ENDIAN, SY_BIG_ENDIAN };
enum { SY_LOAD_DEPTH = 16 };

typedef struct {
  FILE *file;
  char *name;
  unsigned long line, bytes_read;
  int encoding, after_return, ended, in_command;
  /* Bytes that were read too early, last first. */
  int held[4], held_count;
  /* Characters that are decoded, and the next of them to be passed. */
  long *ahead;
  size_t ahead_room, ahead_count, next;
} sy_source;

static sy_source sy_sources[SY_LOAD_DEPTH + 2];
/* The file that is being read. The first of the array stands for none. */
static sy_source *sy_trace = sy_sources;

/* Decodes at least one more character, unless the file has ended. Each simulator chooses how many. */
static void sy_fill(void);

/* Gives a block with room for more than `count` items. */
static void *sy_grow(void *block, size_t *room, size_t count, size_t size) {
  if (count < *room) return block;
  *room = 2 * count + 16;
  if ((block = sy_realloc(block, *room * size)) != NULL) return block;
  fputs("error[limit]: out of memory\n", stderr);
  sy_exit(1);
}

/* Replaces a string by a copy of another. */
static void sy_keep(char **place, const char *text) {
  size_t room = 0;
  *place = strcpy((char *)sy_grow(*place, &room, strlen(text), 1), text);
}

/* Goes on in a file, and tells whether that is open. */
static int sy_enter(FILE *file, const char *name) {
  sy_source *source = sy_trace + 1;
  if (!file) return 0;
  source->file = file;
  sy_keep(&source->name, name);
  source->line = 1;
  source->bytes_read = 0;
  source->encoding = source->after_return = source->ended = source->in_command = source->held_count = 0;
  source->ahead_count = source->next = 0;
  sy_trace = source;
  return 1;
}

/* Goes back to the file that loaded this one, and tells whether there is one. */
static int sy_leave(void) {
  if (sy_trace->file != stdin) fclose(sy_trace->file);
  return --sy_trace != sy_sources;
}

static int sy_byte(void) {
  if (sy_trace->held_count) return sy_trace->held[--sy_trace->held_count];
  sy_trace->bytes_read++;
  return getc(sy_trace->file);
}

static long sy_utf16(void) {
  int first = sy_byte(), second = sy_byte();
  if (second == EOF) return EOF;
  return sy_trace->encoding == SY_BIG_ENDIAN ? first * 256L + second : second * 256L + first;
}

/* The character that starts with a byte. If that is not UTF-8, the byte is one of Windows-1252. */
static long sy_utf8(int first) {
  static const unsigned short windows[32] = {
    0x20ac, 0x81, 0x201a, 0x192, 0x201e, 0x2026, 0x2020, 0x2021, 0x2c6, 0x2030, 0x160, 0x2039, 0x152, 0x8d, 0x17d, 0x8f,
    0x90, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014, 0x2dc, 0x2122, 0x161, 0x203a, 0x153, 0x9d, 0x17e, 0x178};
  static const long lowest[4] = {0, 0x80, 0x800, 0x10000};
  int rest[3], count = 0, wanted = first >= 0xf8 ? 0 : first >= 0xf0 ? 3 : first >= 0xe0 ? 2 : first >= 0xc0;
  int is_valid = wanted > 0;
  long code = first & (0x3f >> wanted);
  for (; is_valid && count < wanted; count++) {
    rest[count] = sy_byte();
    is_valid = (rest[count] & 0xc0) == 0x80;
    code = code << 6 | (rest[count] & 0x3f);
  }
  if (is_valid && code >= lowest[wanted] && code <= 0x10ffff && code >> 11 != 0x1b) return code;
  while (count > 0) sy_trace->held[sy_trace->held_count++] = rest[--count];
  return first >= 0x80 && first < 0xa0 ? windows[first - 0x80] : first;
}

/* The next character. UTF-16 is known by its mark, or by a zero among the first two bytes. */
static long sy_decode(void) {
  long code;
  if (sy_trace->encoding == SY_BYTES) {
    int first = sy_byte(), second;
    if (sy_trace->bytes_read == 2 && first == 0) {
      sy_trace->encoding = SY_LITTLE_ENDIAN;
    } else if (sy_trace->bytes_read == 1 && (first == 0 || first >= 0xfe)) {
      sy_trace->held[sy_trace->held_count++] = second = sy_byte();
      if (first != 0 && first + second != 0xfe + 0xff) return first;
      sy_trace->held[sy_trace->held_count++] = first;
      sy_trace->encoding = first == 0xff ? SY_LITTLE_ENDIAN : SY_BIG_ENDIAN;
    } else {
      return sy_utf8(first);
    }
  }
  code = sy_utf16();
  return code >= 0xd800 && code < 0xdc00 ? 0x10000 + ((code & 0x3ff) << 10 | (sy_utf16() & 0x3ff)) : code;
}

/* Decodes one more character, with any line end as a line feed and without DOS's end of file, and gives it. */
static long sy_read_ahead(void) {
  long code;
  int is_dropped;
  do {
    code = sy_decode();
    is_dropped = code == 0x1a || (code == '\n' && sy_trace->after_return);
    sy_trace->after_return = code == '\r';
  } while (is_dropped);
  if ((sy_trace->ended = code == EOF) != 0) return EOF;
  sy_trace->ahead = (long *)sy_grow(sy_trace->ahead, &sy_trace->ahead_room, sy_trace->ahead_count, sizeof code);
  return sy_trace->ahead[sy_trace->ahead_count++] = code == '\r' ? '\n' : code;
}

/* The next character. Nothing is read before it is needed, so a pipe can drive us. */
static long sy_peek(void) {
  if (sy_trace->next == sy_trace->ahead_count && !sy_trace->ended) {
    sy_trace->next = sy_trace->ahead_count = 0;
    sy_fill();
  }
  return sy_trace->next < sy_trace->ahead_count ? sy_trace->ahead[sy_trace->next] : EOF;
}

/* Passes the next character if it is this one. */
static int sy_eat(long code) {
  if (code == EOF || sy_peek() != code) return 0;
  sy_trace->line += code == '\n';
  sy_trace->next++;
  return 1;
}

/* The UTF-8 of a character, which lasts until the next call. */
static const char *sy_spell(long code) {
  static char bytes[5];
  int more = code >= 0x10000 ? 3 : code >= 0x800 ? 2 : code >= 0x80, n;
  bytes[0] = (char)(more ? (0xf0 << (3 - more) & 0xff) | code >> 6 * more : code);
  for (n = 1; n <= more; n++) bytes[n] = (char)(0x80 | (code >> 6 * (more - n) & 0x3f));
  bytes[n] = 0;
  return bytes;
}
