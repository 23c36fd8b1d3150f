// Searching the journal.

import { address, get } from "../parts/api.js";
import { correcting } from "../parts/correcting.js";
import { cameraOf, choice, dialog, el, facts, field, form, partial, percent, picture, plate, table, words } from "../parts/elements.js";
import { instant, when } from "../parts/times.js";
import { COLOURS, TYPES, looks, outlined } from "../parts/vehicles.js";

const LIMIT = 200;

export function passageTable(site, events, reload, empty) {
  const columns = {
    Picture: ({ evidence: ids }) => (ids?.plate ?? ids?.overview) && picture(ids.plate ?? ids.overview),
    Plate: (event) => plate(event.corrected ?? event.text),
    Vehicle: looks,
    Time: (event) => when(event.time),
    Camera: cameraOf,
    Confidence: (event) => (event.corrected ? "reviewed" : percent(event.confidence) || words(event.reason ?? event.type)),
    Region: (event) => event.region,
  };
  return table(columns, events, (event) => {
    const box = dialog(plate(event.corrected ?? event.text), outlined(Object.values(event.evidence ?? {}), event), facts({
      Vehicle: looks(event),
      Time: when(event.time),
      Camera: cameraOf(event),
      "Read as": event.candidates?.map(({ text, confidence }) => `${text} ${percent(confidence)}`).join(", "),
      Direction: event.direction,
      Reason: words(event.reason),
    }), correcting(site, { ...event, application: null }, () => reload().then(() => box.close())));
  }, empty);
}

export async function search(main, site) {
  const text = el("input", { type: "search", placeholder: "any part of it", autocapitalize: "characters" });
  const camera = el("input", { type: "search", placeholder: "all" });
  camera.setAttribute("list", "cameras");
  const [type, colour] = [TYPES, COLOURS].map((values) => choice(["", ...values], (value) => value || "any"));
  const [since, until] = [0, 1].map(() => el("input", { type: "datetime-local" }));
  const [results, download] = [el("section.card"), el("a.button", "Export CSV")];
  const load = async () => {
    const terms = { plate: partial(text.value), camera: camera.value.trim(), vehicle_type: type.value, colour: colour.value, since: instant(since.value), until: instant(until.value) };
    const query = `${address("", { ...terms, type: "passage" })}&type=unread&type=no_read`;
    const events = await get(`/v1/events${query}&limit=${LIMIT}`);
    download.href = `/v1/events.csv${query}`;
    const count = events.length < LIMIT ? `${events.length} found` : `The newest ${LIMIT}; the export has all`;
    results.replaceChildren(el("h2", count), passageTable(site, events, load, "No passage matches."));
  };
  main.append(
    el("section.card", form(load, field("Plate", text), field("Camera", camera), field("Type", type), field("Colour", colour),
      field("From", since), field("Until", until), el("button.main", "Search"), download)),
    el("datalist", { id: "cameras" }, Object.keys(site.cameras).map((value) => el("option", { value }))),
    results,
  );
  text.focus();
  await load();
}
