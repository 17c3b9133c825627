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
  reopen: "What moderators decided here is withdrawn, and the evidence decides again.",
  hold: "Held ratings stop counting towards the reputation until a moderator releases them.",
  release: "Released ratings count towards the reputation, and will not be held again automatically.",
  ban: "No rating or vote of a banned account counts, past or future. An unban restores them.",
  unban: "Their ratings and votes count again.",
  erase: "The account's id, ratings and votes are removed. This cannot be undone.",
};

const WATCH_EFFECTS = {
  confirm: "The suspect ratings are held, under a confirmed flag. Reopening undoes this.",
  dismiss: "The item leaves the watch list, and the suspect ratings will not be held automatically.",
};

const PREVIEWED = 8; // items
const EVER = "0001-01-01"; // A reopening with no period would be about the flag.

function previewTable({ total, changes, complete }) {
  const step = (before, after) => (before === after ? before : [`${before} → `, h("b", after)]);
  const columns = [
    ["Item", (change) => h("bdi.id", change.item)],
    ["Reputation", (change) => step(score(change.reputation), score(change.reputation_after)), "number"],
    ["Held", (change) => step(count(change.held), count(change.held_after)), "number"],
  ];
  return [
    total ? table(columns, changes.slice(0, PREVIEWED)) : h("p", "No score would change now."),
    total > PREVIEWED && h("p.muted", `And ${counted(total - PREVIEWED, "more item")}, with smaller changes.`),
    !complete && h("p.muted", "There are too many ratings to read them all, so more may change."),
  ];
}

function subjectOf([{ item, user, ring }, ...others]) {
  if (others.length) return `${count(others.length + 1)} selected`;
  return ring ? `ring ${ring}` : [item, user].filter((id) => id != null).join(", by ");
}

/** Ask who and why, show how scores would change, and send. With `range`, also ask for a period, from that one. */
function decide(label, commands, { range, effects = EFFECTS, danger } = {}) {
  const [changes, ends] = [h("div.preview", { "aria-live": "polite" }), {}];
  let latest = 0;
  async function preview() {
    const asked = ++latest;
    changes.replaceChildren(h("p.muted", "Working out the scores…"));
    const content = await source
      .preview(commands.map((command) => ({ ...command, ...ends, by: "preview" })))
      .then(previewTable, (error) => h("p.problem", `No preview: ${error.message}`));
    if (asked === latest) changes.replaceChildren(h("div", content));
  }
  const edge = (end, time) => {
    const onchange = (event) => ((ends[end] = event.target.value), preview());
    ends[end] = iso(time).slice(0, 19);
    const attributes = { name: end, type: "datetime-local", step: 1, required: true, value: ends[end], onchange };
    return field(`${sentence(end)} (UTC)`, attributes);
  };
  const fields = [
    range && [edge("from", Math.floor(range.since)), edge("until", Math.ceil(range.until))],
    changes,
    caller?.name == null && field("Your name", { name: "by", required: true, value: localStorage.getItem("moderator") }),
    field("Why (for the audit log)", { name: "note", autocomplete: "off" }),
  ];
  const submit = async ({ by, note, ...period }) => {
    if (by) localStorage.setItem("moderator", by);
    await source.send(commands.map((command) => ({ ...command, ...period, by, note: note || undefined })));
  };
  const actions = [...new Set(commands.map(({ action }) => action))];
  preview();
  return ask({
    title: [label.replace("…", ""), ": ", h("bdi.id", subjectOf(commands))],
    about: actions.map((action) => effects[action]).join(" "),
    fields,
    verb: actions.length > 1 ? label : sentence(actions[0]),
    danger,
    submit,
  });
}

const actionButton = (kind, label, command, options) =>
  h(`button.${kind}`, { onclick: () => decide(label, [command], { danger: kind === "danger", ...options }) }, label);

/** The command that undoes an audit entry, if one can. */
function undoingOf({ action, item, user, ring, from, until, effect }) {
  if (user === "(erased)" || action === "erase" || action === "reopen") return null;
  if (action === "hold" || action === "release") {
    const period = { from: from ?? EVER, until };
    return { action: "reopen", item, ...(user == null ? period : { user }) };
  }
  if (effect === false) return null;
  if (item != null) return { action: "reopen", item };
  return { action: action === "ban" ? "unban" : "ban", ...(user == null ? { ring } : { user }) };
}

const ACTIONS = {
  item({ item: { item, flagged, held }, cases, confirmed, watch, can_reopen }) {
    const latest = (!flagged && watch) || cases.at(-1);
    const range = { since: latest?.since ?? 0, until: latest?.evidence.until ?? 0 };
    // A command settles the watch only while no flag is up.
    const verdicts =
      watch && !flagged
        ? [
            actionButton("plain", "They are real", { action: "dismiss", item }, { effects: WATCH_EFFECTS }),
            actionButton("primary", "They are fake", { action: "confirm", item }, { effects: WATCH_EFFECTS }),
          ]
        : [
            (flagged || (held > 0 && cases.length > 0)) &&
              actionButton("plain", "Dismiss flag", { action: "dismiss", item }),
            flagged && !confirmed && actionButton("primary", "Confirm flag", { action: "confirm", item }),
          ];
    return [
      actionButton("plain", "Hold a period…", { action: "hold", item }, { range }),
      held > 0 && actionButton("plain", "Release a period…", { action: "release", item }, { range }),
      can_reopen && actionButton("plain", "Reopen", { action: "reopen", item }),
      verdicts,
    ];
  },
  user: ({ user: { user, banned } }) => [
    actionButton("danger", "Erase", { action: "erase", user }),
    banned
      ? actionButton("primary", "Unban", { action: "unban", user })
      : actionButton("primary", "Ban", { action: "ban", user }),
  ],
  ring: ({ ring, active, size, banned, banned_with_it }) => [
    banned_with_it > 0 && actionButton("plain", "Unban all", { action: "unban", ring }),
    active && banned < size && actionButton("primary", banned ? "Ban the rest" : "Ban all", { action: "ban", ring }),
  ],
  rating({ user, item, status }) {
    const action = status === "held" ? "release" : "hold";
    return actionButton("small", sentence(action), { action, item, user });
  },
  entry: (entry) => undoingOf(entry) && actionButton("small", "Undo", undoingOf(entry)),
  pick: (kind, rows) => checkbox(kind, rows),
  unpick: () => select(null, [], false),
};
