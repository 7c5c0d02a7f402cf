// The page of `synchro sim`. `state.js` holds what is shown, `actions.js` changes it, and each other module is a panel.

import { start } from "./actions.js";
import { drawInputs, setUpInputs } from "./inputs.js";
import { setUpKeys } from "./keys.js";
import { drawNotices } from "./notices.js";
import { drawSignals, setUpSignals } from "./signals.js";
import { drawSource, setUpSource } from "./source.js";
import { onDraw } from "./state.js";
import { drawToolbar, setUpToolbar } from "./toolbar.js";
import { drawWaves, setUpWaves } from "./waves.js";
import { drawDetails } from "./why.js";

for (const setUp of [setUpToolbar, setUpInputs, setUpSignals, setUpSource, setUpWaves, setUpKeys]) setUp();
// The source comes last, since it takes the room that the others leave.
[drawToolbar, drawNotices, drawInputs, drawSignals, drawDetails, drawWaves, drawSource].forEach(onDraw);
document.addEventListener("pulse", drawNotices);
start();
