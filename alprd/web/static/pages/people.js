// Users, tokens, and one's own password.

import { call, get } from "../parts/api.js";
import { choice, dialog, el, field, form, table, toast, words } from "../parts/elements.js";
import { when } from "../parts/times.js";

const ROLES = ["attendant", "viewer", "administrator"];
const PURPOSES = ["pay_station", "shop", "uploader", "trigger", "sign"];
const secret = (more) => el("input", { type: "password", autocomplete: "new-password", minLength: 10, ...more });
const nameInput = () => el("input", { required: true, maxLength: 64, autocomplete: "off" });

export function changePassword() {
  const [old, next] = [secret({ autocomplete: "current-password", required: true }), secret({ required: true })];
  dialog("Change your password", form(async () => {
    await call("POST", "/v1/password", { old: old.value, new: next.value });
    location.assign("/login");
  }, field("Old password", old), field("New password", next), el("button.main", "Save")));
}

export async function people(main) {
  const [users, tokens] = [el("div"), el("div")];

  function ask(heading, send, ...children) {
    const box = dialog(heading, form(async (action) => {
      await send(action);
      box.close();
      await load();
    }, ...children));
  }

  function addUser() {
    const [name, role, password] = [nameInput(), choice(ROLES), secret({ required: true })];
    ask("Add a user", () => call("POST", "/v1/users", { name: name.value, role: role.value, password: password.value }),
      field("Name", name), field("Role", role), field("Password", password), el("button.main", "Save"));
  }

  function changeUser(user) {
    const [path, role, password] = [`/v1/users/${encodeURIComponent(user.name)}`, Object.assign(choice(ROLES), { value: user.role }), secret()];
    ask(user.name, (action) => (action === "remove" ? call("DELETE", path) : call("PATCH", path, { role: role.value, password: password.value || null })),
      field("Role", role), field("New password", password), el("button.main", "Save"), el("button", { value: "remove" }, "Remove"));
  }

  function addToken() {
    const [name, purpose, limit] = [nameInput(), choice(PURPOSES), el("input", { placeholder: "2.00 or 90m", size: 10 })];
    const limitField = Object.assign(field("The most that it takes off", limit), { hidden: true });
    purpose.onchange = () => (limitField.hidden = purpose.value !== "shop");
    ask("Add a token", async () => {
      const { token } = await call("POST", "/v1/tokens", { name: name.value, purpose: purpose.value, limit: limitField.hidden ? null : limit.value });
      dialog(`The token of ${name.value}`, el("pre", token), el("p", "Copy it now. It cannot be shown again."));
    }, field("Name", name), field("Purpose", purpose), limitField, el("button.main", "Save"));
  }

  const revoke = (token) => ask(token.name, () => call("DELETE", `/v1/tokens/${encodeURIComponent(token.name)}`).then(() => toast("The token is revoked.")), el("button", "Revoke"));

  async function load() {
    const [name, added] = [(row) => el("strong", row.name), (row) => when(row.created)];
    users.replaceChildren(table({ Name: name, Role: (user) => user.role, "Added:": added }, await get("/v1/users"), changeUser, "There are no users yet."));
    tokens.replaceChildren(table({ Name: name, Purpose: (token) => words(token.purpose), "Limit:": (token) => token.limit, "Added:": added }, await get("/v1/tokens"), revoke, "There are no tokens yet."));
  }

  const card = (heading, label, onclick, body) => el("section.card", el("div.row.spread", el("h2", heading), el("button", { onclick }, label)), body);
  main.append(card("Users", "Add a user", addUser, users), card("Tokens", "Add a token", addToken, tokens));
  await load();
}
