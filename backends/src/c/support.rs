//! The fixed pieces of C that generated code leans on. They come before any host header, out of reach of its macros.

/// What every C file starts with.
pub(super) const OPENING: &str = r#"
/* A program may compare a value with itself, or with one that it never takes. */
#if defined __clang__
#pragma clang diagnostic ignored "-Wtautological-compare"
#pragma clang diagnostic ignored "-Wconstant-logical-operand"
#pragma clang diagnostic ignored "-Wself-assign"
#elif defined __GNUC__ && __GNUC__ >= 6
#pragma GCC diagnostic ignored "-Wtautological-compare"
#pragma GCC diagnostic ignored "-Wtype-limits"
#pragma GCC diagnostic ignored "-Wbool-compare"
#endif

/* Integers have 32 bits, and wrap. */
typedef char sy_int_has_32_bits[~0u == 0xffffffffu ? 1 : -1];
#define SY_ADD(a, b) ((int)((unsigned)(a) + (unsigned)(b)))
#define SY_SUB(a, b) ((int)((unsigned)(a) - (unsigned)(b)))
#define SY_MUL(a, b) ((int)((unsigned)(a) * (unsigned)(b)))
#define SY_SHL(a, b) ((int)((unsigned)(a) << (b)))
#define SY_SHR(a, b) ((int)((unsigned)(a) >> (b)))
"#;

/// Something that is defined only in the files that use it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Helper {
    Divide,
    Modulo,
    CopyString,
    SameString,
    Clear,
    CopyBytes,
    ExecStatus,
    Port,
}

impl Helper {
    /// Its name in C.
    pub fn name(self) -> &'static str {
        match self {
            Self::Divide => "sy_divide",
            Self::Modulo => "sy_modulo",
            Self::CopyString => "sy_copy",
            Self::SameString => "sy_same",
            Self::Clear => "sy_clear",
            Self::CopyBytes => "sy_move",
            Self::ExecStatus => "sy_set_status",
            Self::Port => "sy_port",
        }
    }

    pub fn definition(self) -> &'static str {
        match self {
            Self::Divide => "static int sy_divide(int a, int b) { return b == -1 ? SY_SUB(0, a) : a / b; }\n",
            Self::Modulo => "static int sy_modulo(int a, int b) { return b == -1 ? 0 : a % b; }\n",
            Self::CopyString => COPY_STRING,
            Self::SameString => SAME_STRING,
            Self::Clear => CLEAR,
            Self::CopyBytes => COPY_BYTES,
            Self::ExecStatus => EXEC_STATUS,
            Self::Port => PORT,
        }
    }
}

const COPY_STRING: &str = "\
/* Copies at most `limit` bytes of text, cut between two UTF-8 characters. `from` may point into `to`. */
static char *sy_copy(char *to, const char *from, int limit) {
  int n = 0;
  unsigned char next = 0;
  while (from && (next = (unsigned char)*from++) != 0 && n < limit) to[n++] = (char)next;
  while (n > 0 && (next & 0xc0) == 0x80) next = (unsigned char)to[--n];
  to[n] = 0;
  return to;
}
";

const SAME_STRING: &str = "\
static int sy_same(const char *a, const char *b) {
  if (!a) a = \"\";
  if (!b) b = \"\";
  for (; *a && *a == *b; a++) b++;
  return *a == *b;
}
";

const CLEAR: &str = "\
static void sy_clear(void *to, unsigned long size) {
  unsigned long n;
  for (n = 0; n < size; n++) ((char *)to)[n] = 0;
}
";

const COPY_BYTES: &str = "\
static void sy_move(void *to, const void *from, unsigned long size) {
  unsigned long n;
  for (n = 0; n < size; n++) ((char *)to)[n] = ((const char *)from)[n];
}
";

const EXEC_STATUS: &str = "\
#ifndef __EXEC_STATUS_H_LOADED
#define __EXEC_STATUS_H_LOADED
typedef struct {
  unsigned start : 1, kill : 1, active : 1, suspended : 1, prev_active : 1, prev_suspended : 1;
  unsigned exec_index, task_exec_index;
  void (*pStart)();
  void (*pRet)();
} __ExecStatus;
#endif
static void sy_set_status(__ExecStatus *status, int start, int kill, int active, int suspended) {
  status->prev_active = status->active;
  status->prev_suspended = status->suspended;
  status->start = start != 0;
  status->kill = kill != 0;
  status->active = active != 0;
  status->suspended = suspended != 0;
}
";

/// The bytes that a port has for text, with the final NUL.
pub(super) const PORT_TEXT_BYTES: usize = 1024;

/// An input or an output in one instant, as a driver sees it. `CMachine` has the same struct.
const PORT: &str = "\
typedef struct {
  int sy_present, sy_int;
  float sy_float;
  double sy_double;
  char sy_text[1024];
} sy_port;
";
