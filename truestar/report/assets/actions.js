// A moderator's actions: the buttons, and the dialog that asks who and why.

/** Resolves to the form's fields, or to null if it was cancelled. `submit` may throw, and the dialog then says why. */
function ask({ title, about, fields, verb, danger, submit = () => {} }) {
  return new Promise((resolve) => {
    const problem = h("p.problem", { role: "alert" });
    const confirm = h(`button.${danger ? "danger" : "primary"}`, verb);
    const onsubmit = async (event) => {
      event.preventDefault();
      const values = Object.fromEntries(new FormData(event.target));
      confirm.disabled = true;
      try {
        await submit(values);
        resolve(values);
        dialog.close();
      } catch (error) {
        [problem.textContent, confirm.disabled] = [sentence(error.message), false];
      }
    };
    const cancel = h("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
    const form = h(
      "form",
      { onsubmit },
      h("h2", title),
      h("p.muted", about),
      fields,
      problem,
      h("div.actions", cancel, confirm),
    );
    const dialog = h("dialog", { onclose: () => (dialog.remove(), resolve(null)) }, form);
    document.body.append(dialog);
    dialog.showModal();
  });
}

const field = (label, attributes) => h("label", label, h("input", attributes));

const EFFECTS = {
  confirm: "The flag stays up and its ratings stay held, whatever the later evidence.",
  dismiss: "The flag is cleared and its ratings count again. They will not be held again automatically.",
  hold: "Held ratings stop counting towards the reputation until a moderator releases them.",
  release: "Released ratings count towards the reputation, and will not be held again automatically.",
  ban: "None of the account's ratings and votes count, past or future. An unban restores them.",
  unban: "The account's ratings and votes count again.",
  erase: "The account's id, ratings and votes are removed. This cannot be undone.",
};

const WATCH_EFFECTS = {
  confirm: "The suspect ratings are held, under a confirmed flag. Dismissing that flag undoes this.",
  dismiss: "The item leaves the watch list, and the suspect ratings will not be held automatically.",
};

/** A button that sends `command`. With `range`, its dialog also asks for a period, and starts from that one. */
function actionButton(kind, label, command, range, effects = EFFECTS) {
  const edge = (end, time) =>
    field(`${sentence(end)} (UTC)`, {
      name: end,
      type: "datetime-local",
      step: 1,
      required: true,
      value: time && iso(time).slice(0, 19),
    });
  const submit = async ({ by, note, ...ends }) => {
    localStorage.setItem("moderator", by);
    await source.command({ ...command, ...ends, by, note: note || undefined });
  };
  const onclick = () =>
    ask({
      title: [
        label.replace("…", ""),
        ": ",
        h("bdi.id", [command.item, command.user].filter((id) => id != null).join(", by ")),
      ],
      about: effects[command.action],
      fields: [
        range && [edge("from", Math.floor(range.since)), edge("until", Math.ceil(range.until))],
        field("Your name", { name: "by", required: true, value: localStorage.getItem("moderator") }),
        field("Why (for the audit log)", { name: "note", autocomplete: "off" }),
      ],
      verb: sentence(command.action),
      danger: kind === "danger",
      submit,
    });
  return h(`button.${kind}`, { onclick }, label);
}

const ACTIONS = {
  item({ item: { item, flagged, held }, cases, confirmed, watch }) {
    const latest = (!flagged && watch) || cases.at(-1);
    const range = { since: latest?.since ?? 0, until: latest?.evidence.until ?? 0 };
    // A command settles the watch only while no flag is up.
    const verdicts =
      watch && !flagged
        ? [
            actionButton("plain", "They are real", { action: "dismiss", item }, null, WATCH_EFFECTS),
            actionButton("primary", "They are fake", { action: "confirm", item }, null, WATCH_EFFECTS),
          ]
        : [
            (flagged || (held > 0 && cases.length > 0)) &&
              actionButton("plain", "Dismiss flag", { action: "dismiss", item }),
            flagged && !confirmed && actionButton("primary", "Confirm flag", { action: "confirm", item }),
          ];
    return [
      h("a.button", { href: href("ratings", { item }) }, "All ratings"),
      actionButton("plain", "Hold a period…", { action: "hold", item }, range),
      held > 0 && actionButton("plain", "Release a period…", { action: "release", item }, range),
      verdicts,
    ];
  },
  user: ({ user: { user, banned } }) => [
    actionButton("danger", "Erase", { action: "erase", user }),
    banned
      ? actionButton("primary", "Unban", { action: "unban", user })
      : actionButton("primary", "Ban", { action: "ban", user }),
  ],
  rating({ user, item, status }) {
    const action = status === "held" ? "release" : "hold";
    return actionButton("small", sentence(action), { action, item, user });
  },
};
