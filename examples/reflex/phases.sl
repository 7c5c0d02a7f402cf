% The three phases of one round.

-[
extern int patience, score;
int next_delay(void);
]-

% Reports a player who has walked away.
module Watchdog:
input Tick;
output Foul;
repeat -[ patience ]- times
  stop;
  wait Tick
end;
emit Foul;
halt
end module

% Rings for each press of the wrong button.
module Scold:
input Button;
output Bell;
loop
  wait Button;
  emit Bell;
  stop
end
end module

module GetReady:
input Tick, Ready, Hit;
output Bell, Foul;
do
  run Scold(Hit, Bell)
||
  run Watchdog(Tick, Foul)
kill Ready
end module

% To hit before the lamp lights is to cheat.
module Suspense:
input Tick, Hit;
output Lamp, Foul;
do
  repeat -[ next_delay() ]- times
    stop;
    wait Tick
  end;
  emit Lamp
kill Hit timeout
  emit Foul;
  halt
end
end module

module Measure:
input Tick, Hit;
output Foul;
-[ score = 0; ]-;
do
  loop
    stop;
    wait Tick;
    -[ score++; ]-
  end
||
  run Watchdog(Tick, Foul)
kill Hit
end module
