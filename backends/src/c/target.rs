//! The C that adapts a file to its target: to the width of `int`, and to a flash memory that pointers do not reach.

use super::api::Api;

/// The types of 32 bits. The native header has them too. Most compilers tell the width without a header.
pub(super) const WIDTHS: &str = "
/* The integers of 32 bits. */
#ifndef SY_INTEGER
#if defined __INT_MAX__
#define SY_INT_MAX __INT_MAX__
#elif defined _MSC_VER
#define SY_INT_MAX 2147483647
#else
#include <limits.h>
#define SY_INT_MAX INT_MAX
#endif
#if SY_INT_MAX == 2147483647
#define SY_INTEGER int
#define SY_UNSIGNED unsigned
#elif SY_INT_MAX < 2147483647
#define SY_INTEGER long
#define SY_UNSIGNED unsigned long
#else
#include <stdint.h>
#define SY_INTEGER int32_t
#define SY_UNSIGNED uint32_t
#endif
#endif
";

/// The greatest number that every `int` holds.
pub(super) const SURE_INT_MAX: u32 = 0x7fff;

/// The arithmetic of a file. A shift works on 32 bits in either interface, as words of flags and entries of tables need.
pub(super) fn arithmetic(api: Api) -> String {
    let (signed, unsigned) = if api == Api::Native { ("SY_INTEGER", "SY_UNSIGNED") } else { ("int", "unsigned") };
    format!(
        r#"{WIDTHS}typedef char sy_integer_has_32_bits[(SY_UNSIGNED)-1 == 0xffffffffUL ? 1 : -1];

/* The program's integers, which wrap. */
#undef SY_INT
#undef SY_UINT
#define SY_INT {signed}
#define SY_UINT {unsigned}
#define SY_ADD(a, b) ((SY_INT)((SY_UINT)(a) + (SY_UINT)(b)))
#define SY_SUB(a, b) ((SY_INT)((SY_UINT)(a) - (SY_UINT)(b)))
#define SY_MUL(a, b) ((SY_INT)(1u * (SY_UINT)(a) * (SY_UINT)(b)))
#define SY_SHL(a, b) ((SY_INTEGER)((SY_UNSIGNED)(a) << (b)))
#define SY_SHR(a, b) ((SY_INTEGER)((SY_UNSIGNED)(a) >> (b)))
"#
    )
}

/// A table is defined with `SY_FLASH`, and read with `SY_READ`. `SY_NO_TABLE` goes into a `switch`, which GCC might
/// otherwise turn into a table of its own, in RAM. The AVRs that map their flash among the data need none of this.
pub(super) const FLASH: &str = r#"/* Tables stay in flash, where an AVR reads them by an instruction of its own. */
#if defined __AVR__ && defined __GNUC__ && !defined __AVR_TINY__ && !defined __AVR_PM_BASE_ADDRESS__
#define SY_FLASH_IS_APART
#define SY_FLASH __attribute__((__progmem__))
#define SY_READ(type, entry) ((type)sy_read_flash((const char *)&(entry), sizeof(entry)))
#define SY_READ_POINTER(entry) ((__typeof__(&*(entry)))SY_READ(unsigned, entry))
#define SY_NO_TABLE __asm__ __volatile__("");
__attribute__((__always_inline__))
static __inline__ unsigned char sy_flash_byte(const char *at) {
  unsigned char value;
  __asm__("lpm\n\tmov %0, r0" : "=r"(value) : "z"(at));
  return value;
}
__attribute__((__always_inline__))
static __inline__ unsigned long sy_read_flash(const char *at, unsigned size) {
  unsigned long value = sy_flash_byte(at);
  if (size > 1) value |= (unsigned)sy_flash_byte(at + 1) << 8;
  if (size > 2) value |= (unsigned long)sy_flash_byte(at + 2) << 16 | (unsigned long)sy_flash_byte(at + 3) << 24;
  return value;
}
#else
#define SY_FLASH
#define SY_READ(type, entry) ((type)(entry))
#define SY_READ_POINTER(entry) (entry)
#define SY_NO_TABLE
#endif
"#;

/// Marks the texts of run-time errors. It follows the host header, which may define the macro that drops them.
pub(super) const ERROR_TEXTS: &str = r#"
#ifdef SYNCHRO_NO_ERROR_TEXTS
#define SY_TEXT(text) ""
#else
#define SY_TEXT(text) text
#endif
"#;
