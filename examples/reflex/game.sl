% A reflex game, after Boussinot and de Simone, "The SL Synchronous Language", sections 3.3 and 5.5. A coin buys two
% rounds, a foul ends them, and another coin starts afresh at any time.

extern module Round;

main module Game:
input Coin, Tick, Ready, Hit;
output Lamp, Bell, Tilt, Over;
wait Coin;
stop;
loop
  do
    signal Foul in
      do
        repeat 2 times run Round(Tick, Ready, Hit, Lamp, Bell, Foul) end
      kill Foul timeout
        emit Tilt
      end
    end;
    emit Over;
    halt
  kill Coin
end
end module
