//! `bench` gives a machine just what its trace says. It prints no output, so a fault in the last instant must show that.

use crate::{Folder, each};

#[test]
fn bench_gives_every_flag_and_value() {
    // Few writes are unrolled, more are padded, and many are counted. The last inputs are far.
    for count in [1, 3, 9, 70] {
        let (inputs, folder) = (each(count, ", ", |n| format!("I{n}: integer")), Folder::empty());
        let sums = each(count, "; ", |n| format!("present I{n} then sum := sum + ?I{n} end"));
        let source = format!(
            "module M: input {inputs}, Text: string, Half: double; output O: integer;
            var sum := 0 : integer in loop
              {sums}; present Text then if ?Text = \"yes\" and ?Half = 0.5 then sum := sum + 1 end end;
              emit O(1 / sum); pause
            end end end module"
        );
        folder.write("m.strl", source);
        let all = each(count, " ", |n| format!("I{n}({})", n + 1));
        let undo = -((count * (count + 1) / 2 + 1) as i32);
        let trace = format!("I0(7); ! reset; {all}; Half(0.5); Text(\"yes\"); ; I{}({undo}); I0(1);", count - 1);
        folder.write("m.esi", trace);
        let errors = String::from_utf8(folder.synchro("bench m.strl -i m.esi").output().unwrap().stderr).unwrap();
        assert!(errors.contains("division by zero") && errors.contains("instant 4"), "{count}: {errors}");
    }
}
