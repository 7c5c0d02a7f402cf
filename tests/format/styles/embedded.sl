-[
  static int   presses;
]-
extern module Other;

main module Count:
input Press, Quit;
output Done;
  do
    loop
      wait Press;
      -[ presses ++; ]-;
      stop
    end
  kill Quit timeout
    if -[ presses>3 ]- then emit Done end
  end
||
  run Other(Press)
end module
