//! The user's definitions win over those of the compiler and of the C library, wherever they come from.

use crate::host::{BACKENDS, refused};
use crate::{CLEAN, Folder, compilers};

const PROGRAM: &str = "module P:
    function isdigit(integer) : boolean, ffs(integer) : integer, sqrt(double) : double, rand() : integer,
      index(integer) : integer, strlen(string) : integer, log(integer) : integer;
    procedure remove(integer)(integer);
    output D : boolean, N : integer, R : double;
    var n := 9 : integer in
      call remove(n)(2);
      emit D(isdigit(4)); emit N(ffs(4) + rand() + index(n) + strlen(\"a\") + log(0)); emit R(sqrt(4.0))
    end
    end module";

const HOST: &str = "extern void *stderr;
int isdigit(int n) { return n >= 0 && n <= 9; }
int ffs(int n) { return 100 + n; }
double sqrt(double x) { return -x; }
int rand(void) { return stderr ? 1000 : 0; }
int index(int n) { return 10000 * n; }
int log(int n) { return n; }
void remove(int *from, int n) { *from -= n; }
";

const EXPECTED: &str = "0: -> D(true) N(71105) R(-4.0) [terminated]\n";

fn folder() -> Folder {
    let folder = Folder::with(&[]);
    folder.write("p.strl", PROGRAM);
    folder.write("host.c", HOST);
    folder
}

#[test]
fn from_sources_objects_archives_and_shared_libraries() {
    let folder = folder();
    folder.run("cc -w -c host.c");
    folder.run("ar rc libhost.a host.o");
    folder.write("lib/empty", "");
    folder.run("cc -w -shared -fPIC -Wl,-soname,libother.so.1 host.c -o lib/libhost.so");
    for (file, backend) in
        ["host.c", "host.o", "libhost.a", "lib/libhost.so"].iter().flat_map(|f| BACKENDS.map(|b| (f, b)))
    {
        let line = format!("synchro run p.strl --instants 1 --host {file} --backend {backend}");
        assert_eq!(folder.run(&line), EXPECTED, "{line}");
    }
}

#[test]
fn in_c_that_the_user_builds() {
    let folder = folder();
    folder.write("out.h", "int index(int);\n#define _ffs_DEFINED\nint ffs(int);\n");
    folder.write("trace", ";");
    folder.run("cc -w -c host.c");
    folder.run("synchro compile p.strl --api v5 --with-main -o out.c");
    for cc in compilers() {
        folder.run(&format!("{cc} {CLEAN} -O2 out.c host.o -o program"));
        assert_eq!(folder.run("./program --input trace"), EXPECTED, "{cc}");
    }
}

#[test]
fn within_host_code() {
    let folder = Folder::with(&[]);
    folder.write("p.strl", "module P: function f(integer) : integer; output O : integer; emit O(f(4)) end module");
    folder.write("abs.c", "int abs(int n) { return 100 * n; }\n");
    folder.write("f.c", "int abs(int);\nint f(int n) { return abs(n) + sqrt(n); }\n");
    for cc in compilers() {
        let mut command = folder.command("synchro run p.strl --instants 1 --host f.c --host abs.c");
        assert_eq!(command.env("CC", cc).output().unwrap().stdout, b"0: -> O(402) [terminated]\n", "{cc}");
    }
}

#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn an_object_with_fixed_addresses_gets_help() {
    let folder = Folder::with(&[]);
    folder.write("p.strl", "module P: function f() : string; output O : string; emit O(f()) end module");
    folder.write("f.c", "char *f(void) { return \"text\"; }\n");
    folder.run("cc -fno-pic -c f.c");
    refused(&mut folder.command("synchro run p.strl --instants 1 --host f.o"), &["help: compile it with `-fPIC`"]);
}

#[test]
fn a_constant_may_have_the_name_of_a_built_in_function() {
    let folder = Folder::with(&[]);
    folder
        .write("p.strl", "module P: constant index, log : integer; output O : integer; emit O(index + log) end module");
    folder.write("host.c", "int index = 3, log = 4;\n");
    for (cc, backend) in compilers().into_iter().flat_map(|cc| ["jit", "c"].map(|backend| (cc, backend))) {
        let line = format!("synchro run p.strl --instants 1 --host host.c --backend {backend}");
        let output = folder.command(&line).env("CC", cc).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), "0: -> O(7) [terminated]\n", "{cc}: {output:?}");
    }
}
