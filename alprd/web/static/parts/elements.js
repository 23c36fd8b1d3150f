// Building pages. Everything goes in as text, never as markup.

import { addDays } from "./times.js";

export function el(spec, ...rest) {
  const [tag, ...classes] = spec.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  if (rest[0]?.constructor === Object) Object.assign(node, rest.shift());
  node.append(...rest.flat().filter((child) => child || child === 0));
  return node;
}

export const field = (label, input) => el("label", label, input);
export const plate = (text) => el("span.plate", text ?? "no plate");
export const words = (code) => code?.replaceAll("_", " ");
export const state = (name, label = name) => el(`span.state.${name.replace(/\W/g, "")}`, label);
export const percent = (share) => (share ? `${Math.floor(share * 100)}%` : "");
export const partial = (text) => (!text.trim() || /[*?]/.test(text) ? text.trim() : `*${text}*`);
export const title = (code) => words(code).replace(/^./, (first) => first.toUpperCase());
export const cameraOf = (item) => {
  const node = item.camera_node ?? (item.origin && !item.camera.includes("/") && item.node);
  return node ? `${node}/${item.camera}` : item.camera;
};

const decimals = {};

export function useCurrencies(site) {
  for (const own of Object.values(site.applications)) decimals[own.currency] = own.decimals;
}

// An old record may have a currency that the site no longer uses.
export function amount(minor, currency) {
  const places = decimals[currency] ?? new Intl.NumberFormat("en", { style: "currency", currency }).resolvedOptions().maximumFractionDigits;
  return (minor / 10 ** places).toFixed(places);
}

export const money = (minor, currency) => `${amount(minor, currency)} ${currency}`;

// Two date inputs. `terms` gives the query for both days whole.
export function days(first = "", last = "") {
  const [from, to] = [first, last].map((value) => el("input", { type: "date", value }));
  return { fields: [field("From", from), field("To", to)], terms: () => ({ since: from.value, until: to.value && addDays(to.value, 1) }) };
}

export const choice = (values, label = words) => el("select", values.map((value) => el("option", { value }, label(value))));

export function picture(id) {
  const image = el("img", { src: `/v1/pictures/${encodeURIComponent(id)}`, loading: "lazy" });
  image.alt = id.endsWith("-plate") ? "The plate" : "The scene";
  image.onerror = () => (image.closest(".evidence a") ?? image).remove();
  return image;
}

export const evidence = (ids) => el("div.evidence",
  ids.filter(Boolean).map(picture).map((image) => el("a", { href: image.src, target: "_blank" }, image)));

export function facts(pairs) {
  const shown = Object.entries(pairs).filter(([, value]) => value);
  return el("dl", shown.flatMap(([name, value]) => [el("dt", name), el("dd", value)]));
}

// `columns` maps each heading to a function of a row. One that ends in ":" labels its cells on a phone.
export function table(columns, rows, open, empty = "Nothing here.") {
  if (!rows.length) return el("p.faint", empty);
  const lines = rows.map((row) => {
    const line = el("tr", Object.entries(columns).map(([heading, show]) => {
      const cell = el("td", show(row));
      if (heading.endsWith(":")) cell.dataset.label = heading.slice(0, -1);
      return cell;
    }));
    if (open) Object.assign(line, { tabIndex: 0, onclick: () => open(row) });
    line.onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      line.click();
    };
    return line;
  });
  const headings = Object.keys(columns).map((heading) => el("th", heading.replace(/:$/, "")));
  return el("table", el("thead", el("tr", headings)), el("tbody", lines));
}

export function toast(text, seconds = 5) {
  const node = Object.assign(document.getElementById("toast"), { textContent: text, hidden: false });
  clearTimeout(node.timer);
  node.timer = setTimeout(() => (node.hidden = true), 1000 * seconds);
}

// A form that is sent once at a time, and shows what went wrong. `send` gets the button's value.
export function form(send, ...children) {
  const error = el("p.error", { role: "alert" });
  const node = el("form.row", children.flat(), error);
  node.onsubmit = async (event) => {
    event.preventDefault();
    if (node.busy) return;
    node.busy = true;
    error.textContent = "";
    await send(event.submitter?.value).catch((fault) => (error.textContent = fault.message));
    node.busy = false;
  };
  return node;
}

// A form that only shows something. What is asked while it loads is loaded next, and never dropped.
export function filterForm(load, ...children) {
  let isStale = false;
  const node = form(async () => {
    do {
      isStale = false;
      await load();
    } while (isStale);
  }, ...children);
  node.addEventListener("submit", () => (isStale = true), { capture: true });
  return node;
}

export function dialog(heading, ...children) {
  const close = el("button", { onclick: () => node.close() }, "Close");
  const node = el("dialog", el("div.card", el("div.row.spread", el("h2", heading), close), ...children));
  node.onclose = () => node.remove();
  document.body.append(node);
  node.showModal();
  node.querySelector("input")?.focus({ preventScroll: true });
  return node;
}
