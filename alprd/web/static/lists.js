// Editing the lists of plates.

import { address, call, get } from "./api.js";
import { dialog, el, field, form, plate, table, toast, words } from "./parts.js";

const EXAMPLES = { valid_from: "2026-01-31", valid_to: "2026-12-31", days: "Mon-Fri", hours: "07:00-19:00", priority: "high, normal or low" };
const title = (column) => words(column).replace(/^./, (first) => first.toUpperCase());

export async function lists(main, site) {
  const known = await get("/v1/lists");
  if (!known.length) return main.append(el("p", "The configuration names no list."));
  const chosen = el("select", known.map((list) => el("option", { value: list.id }, `${list.application} ${list.key}: ${list.file}`)));
  const text = el("input", { type: "search", placeholder: "any part of it" });
  const results = el("section.card");

  function edit(path, list, row) {
    const inputs = list.columns.map((name) => el("input", { name, value: row?.[name] ?? "", placeholder: EXAMPLES[name] ?? "" }));
    const box = dialog(row ? "Change the row" : "Add a plate", form(async (action) => {
      const cells = Object.fromEntries(inputs.map(({ name, value }) => [name, value]));
      const target = row ? address(`${path}/rows/${row.line}`, { version: list.version }) : `${path}/rows`;
      await (action === "remove" ? call("DELETE", target) : call(row ? "PATCH" : "POST", target, cells));
      box.close();
      toast("The list is saved.");
      await load();
    }, inputs.map((input) => field(title(input.name), input)), el("button.main", "Save"), row && el("button", { value: "remove" }, "Remove")));
  }

  async function load() {
    const path = `/v1/lists/${chosen.value}`;
    const list = await get(path, { plate: text.value });
    const used = list.columns.slice(1).filter((name) => list.rows.some((row) => row[name]));
    const columns = { Plate: (row) => plate(row.plate), ...Object.fromEntries(used.map((name) => [`${title(name)}:`, (row) => row[name]])) };
    const add = site.may_write && el("button", { onclick: () => edit(path, list) }, "Add a plate");
    results.replaceChildren(el("div.row.spread", el("h2", `${list.rows.length} of ${list.count} rows`), add),
      table(columns, list.rows, site.may_write && ((row) => edit(path, list, row))));
  }

  const filter = form(load, field("List", chosen), field("Plate", text), el("button.main", "Show"));
  chosen.onchange = () => {
    results.replaceChildren();
    filter.requestSubmit();
  };
  main.append(el("section.card", filter), results);
  filter.requestSubmit();
}
