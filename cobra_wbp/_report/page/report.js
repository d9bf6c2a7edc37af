// What the reader has chosen, and the controls that change it.

const view = { chosen: firstChoice(), showsTransport: false };
const fluxMap = data.drawing && FluxMap.mount(byId("map"), data.drawing, { onStep: openStep });

/** The page starts with the best producer, or with a screen's knock-out that reroutes the most. */
function firstChoice() {
  const ranked = data.product?.ranked ?? data.screen?.rerouting ?? [];
  const first = ranked.map(([position]) => conditions[position]).find((condition) => comparable.includes(condition));
  return first ?? comparable[0] ?? reference;
}

/** The reference and the chosen condition, each with its colour. */
function shownConditions() {
  const shown = [{ condition: reference, colour: REFERENCE_COLOUR }];
  if (view.chosen !== reference) shown.push({ condition: view.chosen, colour: CHOSEN_COLOUR });
  return shown;
}

function showLists() {
  showExchanges();
  showPathways();
  showChanges();
  showFluxes();
}

function showChosen() {
  byId("condition").value = comparable.indexOf(view.chosen);
  if (data.likeness) showLikeness();
  if (fluxMap) showMap(fluxMap);
  showMaintenance();
  showRates();
  showProducts();
  showLists();
}

function choose(condition) {
  if (!comparable.includes(condition)) return;
  view.chosen = condition;
  showChosen();
}

function connectControls() {
  byId("reference").textContent = reference.label;
  byId("condition").append(...comparable.map((condition, value) => make("option", { value }, condition.label)));
  byId("condition").onchange = (event) => choose(comparable[event.target.value]);
  byId("find-condition").oninput = showConditions;
  byId("search").oninput = showFluxes;
  byId("close").onclick = () => byId("details").close();

  const switches = document.querySelectorAll(".transport-switch");
  for (const clicked of switches) {
    clicked.checked = false; // a browser may restore it on reloading
    clicked.onchange = () => {
      view.showsTransport = clicked.checked;
      for (const other of switches) other.checked = clicked.checked;
      showLists();
    };
  }
}

connectControls();
if (data.lead) showLead();
if (data.product) showProduction();
if (data.screen) showScreen();
showConditions();
showChosen();
