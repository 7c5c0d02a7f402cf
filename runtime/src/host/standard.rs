//! The names of the C library. A program may give any of them to a definition of its own, and that one must win.
//!
//! Two things stand in its way. Compilers know what these functions do, and compute `isdigit(4)` without a call. And
//! `<stdio.h>` and `<string.h>`, which come before the host header, declare some with types of their own.

use synchro_ir::data::Type;
use synchro_ir::host::Host;

use super::{Service, Signature};

/// What `<stdio.h>` and `<string.h>` declare in ISO C. Each name has its parameters and its result, where `s` is a
/// string, `p` any other pointer, `i` an integer, `v` nothing, and `*` any more arguments.
const DECLARED: &str = "clearerr:p>v fclose:p>i feof:p>i ferror:p>i fflush:p>i fgetc:p>i fgetpos:pp>i fgets:sip>s \
    fopen:ss>p fprintf:ps*>i fputc:ip>i fputs:sp>i fread:piip>i freopen:ssp>p fscanf:ps*>i fseek:pii>i fsetpos:pp>i \
    ftell:p>i fwrite:piip>i getc:p>i getchar:>i memchr:pii>p memcmp:ppi>i memcpy:ppi>p memmove:ppi>p memset:pii>p \
    perror:s>v printf:s*>i putc:ip>i putchar:i>i puts:s>i remove:s>i rename:ss>i rewind:p>v scanf:s*>i setbuf:ps>v \
    setvbuf:psii>i snprintf:sis*>i sprintf:ss*>i sscanf:ss*>i strcat:ss>s strchr:si>s strcmp:ss>i strcoll:ss>i \
    strcpy:ss>s strcspn:ss>i strerror:i>s strlen:s>i strncat:ssi>s strncmp:ssi>i strncpy:ssi>s strpbrk:ss>s \
    strrchr:si>s strspn:ss>i strstr:ss>s strtok:ss>s strxfrm:ssi>i tmpfile:>p tmpnam:s>s ungetc:ip>i";

/// What they declare too, unless the compiler is told to keep to ISO C.
const EXTENSIONS: &str = "basename:s>s bcmp:ppi>i bcopy:ppi>v bzero:pi>v ctermid:s>s dprintf:is*>i fdopen:is>p \
    ffs:i>i ffsl:i>i ffsll:i>i fileno:p>i getdelim:ppip>i getline:ppp>i gets:s>s getw:p>i index:si>s memccpy:ppii>p \
    mempcpy:ppi>p pclose:p>i popen:ss>p putw:ip>i rindex:si>s setbuffer:psi>v setlinebuf:p>v stpcpy:ss>s \
    stpncpy:ssi>s strcasecmp:ss>i strdup:s>s strlcat:ssi>i strlcpy:ssi>i strncasecmp:ssi>i strndup:si>s strnlen:si>i \
    strsep:ps>s strsignal:i>s tempnam:ss>s";

/// The functions on reals that GCC or Clang knows. Each comes with the suffixes `f` and `l` as well.
const MATHEMATICAL: &str = "acos acosh asin asinh atan atan2 atanh cabs cacos cacosh carg casin casinh catan catanh \
    cbrt ccos ccosh ceil cexp cimag clog clog10 conj copysign cos cosh cpow cproj creal csin csinh csqrt ctan ctanh \
    drem erf erfc exp exp10 exp2 expm1 fabs fdim finite floor fma fmax fmin fmod frexp gamma hypot ilogb isinf isnan \
    j0 j1 jn ldexp lgamma llrint llround log log10 log1p log2 logb lrint lround modf nan nearbyint nextafter \
    nexttoward pow pow10 remainder remquo rint round roundeven scalb scalbln scalbn signbit significand sin sincos \
    sinh sqrt tan tanh tgamma trunc y0 y1 yn";

/// The other functions that either knows.
const OTHERS: &str = "abort abs access aligned_alloc atof atoi atol atoll calloc chmod chown dcgettext dgettext execl \
    execle execlp execv execve execvp exit feclearexcept fegetenv fegetexceptflag fegetround feholdexcept \
    feraiseexcept fesetenv fesetexceptflag fesetround fetestexcept feupdateenv fls fork free getenv gettext htonl \
    htons imaxabs isalnum isalpha isascii isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper \
    iswalnum iswalpha iswblank iswcntrl iswdigit iswgraph iswlower iswprint iswpunct iswspace iswupper iswxdigit \
    isxdigit labs llabs longjmp malloc memalign mkdir mktime ntohl ntohs open posix_memalign qsort read realloc rmdir \
    stat strfmon strftime strtod strtof strtol strtold strtoll strtoul strtoull system times toascii tolower toupper \
    towlower towupper uname unlink valloc vfork wcschr wcscmp wcslen wcsncmp wmemchr wmemcmp wmemcpy wmemmove write";

/// Whether a compiler may take a function of this name for the C library's.
pub(super) fn is_built_in(name: &str) -> bool {
    let among = |list: &str, name: &str| list.contains(name) && list.split(' ').any(|known| known == name);
    shape(DECLARED, name).or(shape(EXTENSIONS, name)).is_some()
        || among(OTHERS, name)
        || among(MATHEMATICAL, name)
        || name.strip_suffix(['f', 'l']).is_some_and(|stem| among(MATHEMATICAL, stem))
}

/// Whether the standard headers are sure to declare a service, in a way that suits its calls.
pub(super) fn is_declared(service: Service, host: &Host) -> bool {
    shape(DECLARED, &service.name(host)).is_some_and(|shape| suits(shape, service, host))
}

/// Whether they may declare its name as something else.
pub(super) fn clashes(service: Service, host: &Host) -> bool {
    let name = service.name(host);
    shape(DECLARED, &name).or(shape(EXTENSIONS, &name)).is_some_and(|shape| !suits(shape, service, host))
}

fn shape(list: &'static str, name: &str) -> Option<&'static str> {
    // Few names are in a list at all, and a search for text is much quicker than one by entries.
    if !list.contains(name) {
        return None;
    }
    list.split(' ').find_map(|entry| entry.strip_prefix(name)?.strip_prefix(':'))
}

fn suits(shape: &str, service: Service, host: &Host) -> bool {
    let (wanted, given) = shape.split_once('>').expect("a shape has a result");
    let Signature { references, parameters, result } = service.signature(host);
    let letter = |ty: &Type| match ty {
        Type::Boolean | Type::Integer => 'i',
        Type::Float | Type::Double => 'd',
        Type::String => 's',
        Type::Host(_) => 'p',
    };
    let pointer = |ty: &Type| if *ty == Type::String { 's' } else { 'p' };
    let passed: String = references.iter().map(pointer).chain(parameters.iter().map(letter)).collect();
    let takes = wanted.strip_suffix('*').map_or(passed == wanted, |first| passed.starts_with(first));
    takes && result.is_none_or(|ty| given.starts_with(letter(&ty))) && !matches!(service, Service::Constant(_))
}

/// The functions of the C library that a C text defines for itself. It is read as it stands, without preprocessing.
pub(super) fn redefined(text: &str) -> Vec<&str> {
    let (mut names, mut depth, mut head, mut previous) = (Vec::new(), 0_usize, "", "");
    for token in tokens(text) {
        // Only a definition goes on after its parameters: with its body, or with their types in the style of K&R.
        let goes_on = token == "{" || token.starts_with(|c: char| c.is_ascii_alphabetic());
        if depth == 0 && previous == ")" && goes_on && is_built_in(head) {
            names.push(head);
        }
        if depth == 0 && token == "(" {
            head = previous;
        }
        match token {
            "(" | "{" => depth += 1,
            ")" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        previous = token;
    }
    names
}

/// The words and the marks of a C text, without its comments, literals and directives.
fn tokens(mut text: &str) -> Vec<&str> {
    let is_letter = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let through = |end: char| {
            let mut escaped = false;
            let is_end = |c: char| !std::mem::replace(&mut escaped, c == '\\') && (c == end || c == '\n');
            text[1..].find(is_end).map_or(text.len(), |at| at + 2)
        };
        let length = match first {
            '/' if text.starts_with("/*") => text.find("*/").map_or(text.len(), |at| at + 2),
            '/' if text.starts_with("//") => through('\n'),
            '#' => through('\n'),
            '"' | '\'' => through(first),
            _ if first.is_whitespace() => first.len_utf8(),
            _ => {
                let length = text.find(|c| !is_letter(c)).unwrap_or(text.len()).max(first.len_utf8());
                tokens.push(&text[..length]);
                length
            }
        };
        text = &text[length..];
    }
    tokens
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_definitions_count() {
        let text = "char *malloc(); /* int abs(int n) { */\n#define twice(x) labs(x) y\n\
            int ffs(int n) { if (toupper(n)) return '{'; return sqrt(n); }\nisdigit(n) int n; { é }\nint mine() {}";
        assert_eq!(redefined(text), ["ffs", "isdigit"]);
    }
}
