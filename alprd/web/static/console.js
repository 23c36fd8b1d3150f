// The frame around the pages.

import { call, get, repeat } from "./api.js";
import { lists } from "./lists.js";
import { live } from "./live.js";
import { el } from "./parts.js";
import { records } from "./records.js";
import { review } from "./review.js";
import { search } from "./search.js";
import { zones } from "./zones.js";

const site = await get("/v1/site");
const titles = { parking: "Parking", toll: "Tolls", access: "Access", watchlist: "Alerts" };
const applications = Object.keys(site.applications);
const pages = {
  live: ["Live", live],
  search: ["Search", search],
  review: ["Review", review],
  ...Object.fromEntries(applications.map((name) => [name, [titles[name], records(name)]])),
  ...(applications.length && { lists: ["Lists", lists] }),
  ...(Object.keys(site.cameras).length && { zones: ["Zones", zones] }),
};
let leaving = new AbortController();

function show() {
  const name = Object.hasOwn(pages, location.hash.slice(1)) ? location.hash.slice(1) : "live";
  document.querySelector("nav").replaceChildren(...Object.entries(pages).map(([key, [title]]) =>
    el("a", { href: `#${key}`, ariaCurrent: key === name ? "page" : null }, title)));
  document.title = `${pages[name][0]} · ${site.node} · alprd`;
  document.querySelectorAll("dialog").forEach((node) => node.close());
  leaving.abort();
  leaving = new AbortController();
  const main = el("main");
  document.querySelector("main").replaceWith(main);
  pages[name][1](main, site, leaving.signal).catch((fault) => main.append(el("p.error", fault.message)));
}

document.getElementById("node").textContent = `alprd · ${site.node}${site.may_write ? "" : " (read only)"}`;
document.getElementById("logout").onclick = () => call("POST", "/logout").then(() => location.assign("/login"));
addEventListener("hashchange", show);
show();
repeat(new AbortController().signal, 3000, async () => {
  const { problems } = await get("/v1/site").catch((fault) => ({ problems: [fault.message] }));
  document.getElementById("problems").replaceChildren(...problems.map((text) => el("li", text)));
});
