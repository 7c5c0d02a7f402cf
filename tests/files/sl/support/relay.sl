% A module that `run-binds-inputs-then-outputs.sl` runs. Its output is declared first.
module Relay:
output Out;
input In;
wait In; emit Out
end module
