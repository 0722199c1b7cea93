// One file runs them all, so that one browser serves.

import "./stages.js";
import "./machine.js";
import "./tree.js";
import "./robustness.js";
