% A pedestrian crossing. In SL a thread reacts to a signal at once, but to its absence only in the next instant, and
% a killed thread still runs in the instant of the kill.

module Sustain:
output S;
loop
  emit S;
  stop
end
end module

module After:
input Second;
output Elapsed;
repeat 2 times
  stop;
  wait Second
end;
emit Elapsed
end module

main module Crossing:
input Button, Second;
output Drive, Walk;
loop
  do run Sustain(Drive) kill Button;
  signal Elapsed in
    do
      run Sustain(Walk)
    ||
      run After(Second, Elapsed)
    kill Elapsed
  end
end
end module
