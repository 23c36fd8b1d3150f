// Editing the lists of plates.

import { address, call, get } from "../parts/api.js";
import { dialog, el, field, filterForm, form, plate, table, title, toast } from "../parts/elements.js";

const EXAMPLES = { valid_from: "2026-01-31", valid_to: "2026-12-31", days: "Mon-Fri", hours: "07:00-19:00", priority: "high, normal or low", type: "car, van, motorcycle …", colour: "grey, red …" };
const SHOWN = 30;

const remarkList = (remarks) => remarks.length > 0 && el("ul.error", remarks.slice(0, SHOWN).map((text) => el("li", text)));

export async function lists(main, site) {
  const known = await get("/v1/lists");
  if (!known.length) return main.append(el("p", "The configuration names no list."));
  const chosen = el("select", known.map((list) => el("option", { value: list.id }, `${list.application} ${list.key}: ${list.file}`)));
  const text = el("input", { type: "search", placeholder: "any part of it" });
  const name = el("input", { type: "search", placeholder: "any part of it" });
  const [results, mayEdit] = [el("section.card"), site.role === "administrator"];

  async function upload(path, file) {
    const changes = await call("POST", `${path}/preview`, file);
    const some = (texts) => `${texts.slice(0, SHOWN).join(", ")}${texts.length > SHOWN ? " …" : ""}`;
    const box = dialog(`${file.name} has ${changes.count} plate${changes.count === 1 ? "" : "s"}`,
      ["added", "removed", "changed"].map((kind) => el("p", el("strong", `${changes[kind].length} ${kind} `), some(changes[kind]))),
      remarkList(changes.remarks),
      form(async () => {
        await call("PUT", address(`${path}/file`, { version: changes.version }), file);
        box.close();
        toast("The list is replaced.");
        await load();
      }, el("button.main", "Replace the list")));
  }

  function uploadButton(path) {
    const picker = el("input", { type: "file", accept: ".csv,.xlsx,.txt", hidden: true });
    picker.onchange = () => upload(path, picker.files[0]).catch((fault) => dialog("This file cannot be used", el("p.error", fault.message))).finally(() => (picker.value = ""));
    return [picker, el("button", { onclick: () => picker.click() }, "Upload")];
  }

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
    const list = await get(path, { plate: text.value, name: name.value });
    if (!path.endsWith(chosen.value)) return;
    const used = list.columns.slice(1).filter((name) => list.rows.some((row) => row[name]));
    const columns = { Plate: (row) => plate(row.plate), ...Object.fromEntries(used.map((name) => [`${title(name)}:`, (row) => row[name]])) };
    const tools = el("div.row", mayEdit && el("button", { onclick: () => edit(path, list) }, "Add a plate"), mayEdit && uploadButton(path),
      el("a.button", { href: `${path}/file` }, "Download"));
    results.replaceChildren(el("div.row.spread", el("h2", `${list.rows.length} of ${list.count} rows`), tools), remarkList(list.remarks) || "",
      table(columns, list.rows, mayEdit && ((row) => edit(path, list, row))));
  }

  const filter = filterForm(load, field("List", chosen), field("Plate", text), field("Name", name), el("button.main", "Show"));
  chosen.onchange = () => {
    results.replaceChildren();
    filter.requestSubmit();
  };
  main.append(el("section.card", filter), results);
  filter.requestSubmit();
}
