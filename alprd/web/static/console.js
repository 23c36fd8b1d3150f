// The frame around the pages.

import { accounts } from "./pages/accounts.js";
import { watchAlerts } from "./parts/alerts.js";
import { call, get, repeat } from "./parts/api.js";
import { crossings } from "./pages/crossings.js";
import { lanes } from "./pages/lanes.js";
import { lists } from "./pages/lists.js";
import { el, useCurrencies, words } from "./parts/elements.js";
import { changePassword, people } from "./pages/people.js";
import { records } from "./pages/records.js";
import { review } from "./pages/review.js";
import { search } from "./pages/search.js";
import { setup } from "./setup/page.js";
import { takings } from "./pages/takings.js";
import { payPage } from "./pages/pay.js";
import { useZone } from "./parts/times.js";
import { zones } from "./pages/zones.js";

const site = { ...(await get("/v1/site")), wanted: new Set() };
const { parking, toll, access, watchlist } = site.applications;
const isUser = site.may_write || site.role === "viewer";
const noPages = async (main) => main.append(el("p", "This token is for a device, and has no pages."));
const offered = isUser ? {
  live: ["Lanes", lanes],
  pay: (parking || toll) && ["Pay", payPage],
  review: ["Review", review],
  search: ["Search", search],
  parking: parking && ["Parking", records("parking")],
  toll: toll && ["Tolls", records("toll")],
  accounts: toll && ["Accounts", accounts],
  takings: (parking || toll) && ["Takings", takings],
  access: access && ["Access", records("access")],
  watchlist: watchlist && ["Alerts", records("watchlist")],
  crossings: watchlist?.has_lanes && ["Crossings", crossings],
  lists: Object.keys(site.applications).length && ["Lists", lists],
  zones: Object.keys(site.cameras).length && ["Zones", zones],
  setup: site.role === "administrator" && ["Set-up", setup],
  people: site.role === "administrator" && ["People", people],
} : { pay: { shop: ["Validate", payPage], pay_station: ["Pay", payPage] }[site.role] ?? ["No pages", noPages] };
const pages = Object.fromEntries(Object.entries(offered).filter(([, page]) => page));
const isEmpty = !Object.keys(site.cameras).length && !Object.keys(site.applications).length;
const first = isEmpty && pages.setup ? "setup" : Object.keys(pages)[0];
const byId = (id) => document.getElementById(id);
let leaving = new AbortController();

function show() {
  const name = Object.hasOwn(pages, location.hash.slice(1)) ? location.hash.slice(1) : first;
  document.querySelector("nav").replaceChildren(...Object.entries(pages).map(([key, [title]]) =>
    el("a", { href: `#${key}`, ariaCurrent: key === name ? "page" : null }, title)));
  document.querySelector("[aria-current]").scrollIntoView({ block: "nearest", inline: "center" });
  document.title = `${pages[name][0]} · ${site.node} · alprd`;
  document.querySelectorAll("dialog").forEach((node) => node.close());
  leaving.abort();
  leaving = new AbortController();
  const main = el("main");
  document.querySelector("main").replaceWith(main);
  pages[name][1](main, site, leaving.signal).catch((fault) => {
    main.append(el("p.error", fault.message));
    // The console may be starting again after a change.
    setTimeout(() => main.isConnected && !main.querySelector("form") && show(), 3000);
  });
}

useCurrencies(site);
byId("zone").textContent = `Times: ${useZone(site)}`;
byId("node").textContent = `alprd · ${site.node}${site.role === "viewer" ? " (read only)" : ""}`;
Object.assign(byId("caller"), { textContent: site.caller, title: words(site.role), disabled: !(site.is_named && isUser), onclick: changePassword });
byId("logout").onclick = () => call("POST", "/logout").then(() => location.assign("/login"));
if (first === "setup" && !location.hash) history.replaceState(null, "", "#setup");
addEventListener("hashchange", show);
show();
if (watchlist && isUser) watchAlerts(site);
repeat(new AbortController().signal, 3000, async () => {
  const { problems } = await get("/v1/site").catch((fault) => ({ problems: [fault.message] }));
  byId("problems").replaceChildren(...problems.map((text) => el("li", text)));
});
