// The Set-up page: cameras, gates, prices, and the changes that can be undone.

import { get } from "../parts/api.js";
import { el, form, table } from "../parts/elements.js";
import { save } from "./saving.js";
import { cameraCards } from "./cameras.js";
import { gateCard } from "./gates.js";
import { priceCard, tariffCard } from "./prices.js";
import { when } from "../parts/times.js";

export async function setup(main, site, signal) {
  const settings = await get("/v1/settings");
  const changes = settings.changes.reverse();
  main.append(...[
    ...cameraCards(site, settings, signal),
    Object.keys(settings.gates).length > 0 && gateCard(site, settings),
    settings.tariff && tariffCard(site, settings.tariff),
    ...Object.entries(settings.prices).map(([name, prices]) => priceCard(site, name, prices)),
    changes.length > 0 && el("section.card",
      el("div.row.spread", el("h2", "Changes"), form(() => save("POST", "undo"), el("button", "Undo the last change"))),
      table({ Time: (change) => when(change.time), Changed: (change) => change.what, "By:": (change) => change.by }, changes)),
  ].filter(Boolean));
}
