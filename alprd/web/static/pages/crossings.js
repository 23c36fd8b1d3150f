// The border's log: every passage at the watchlist's entries and exits.

import { address, get } from "../parts/api.js";
import { cameraOf, days, dialog, el, evidence, field, form, partial, percent, plate, table } from "../parts/elements.js";
import { when } from "../parts/times.js";
import { looks } from "../parts/vehicles.js";

const LIMIT = 200;
const COLUMNS = { Plate: (c) => plate(c.text), Vehicle: looks, Way: (c) => c.way ?? "unknown", Time: (c) => when(c.passed), Camera: cameraOf, Confidence: (c) => percent(c.confidence) };

export async function crossings(main) {
  const [text, span] = [el("input", { type: "search", placeholder: "any part of it" }), days()];
  const [results, download] = [el("section.card"), el("a.button", "Export CSV")];
  const pictures = (c) => dialog(plate(c.text), evidence([`${c.passage}-plate`, `${c.passage}-overview`]));
  const load = async () => {
    const terms = { plate: partial(text.value), ...span.terms() };
    const found = await get("/v1/watchlist/crossings", { ...terms, limit: LIMIT });
    download.href = address("/v1/watchlist/crossings.csv", terms);
    results.replaceChildren(el("h2", found.length < LIMIT ? `${found.length} found` : `The newest ${LIMIT}; the export has all`), table(COLUMNS, found, pictures, ""));
  };
  main.append(el("section.card", form(load, field("Plate", text), span.fields, el("button.main", "Show"), download)), results);
  await load();
}
