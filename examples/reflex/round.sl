% One round: get ready, wait for the lamp, hit the button.

extern module GetReady, Scold, Suspense, Measure;

-[ void show_score(void); ]-

module Round:
input Tick, Ready, Hit;
output Lamp, Bell, Foul;
run GetReady(Tick, Ready, Hit, Bell, Foul);
signal Done in
  do
    run Scold(Ready, Bell)
  ||
    run Suspense(Tick, Hit, Lamp, Foul);
    run Measure(Tick, Hit, Foul);
    -[ show_score(); ]-;
    emit Done
  kill Done
end
end module
