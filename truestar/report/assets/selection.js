// Acting on several rows at once. The selection outlasts a redrawing of the page, and holds rows of one kind.

const onItem = (action) => (row) => ({ action, item: row.item.item ?? row.item });
const onRating = (action) => (row) => ({ action, item: row.item, user: row.user });
const onAccount = (action) => (row) => ({ action, user: row.user });

/** For each kind of row: what tells one from another, and each button's command for it, if it has one. */
const SELECTABLE = {
  flag: {
    key: (row) => row.item.item,
    buttons: { Confirm: onItem("confirm"), Dismiss: onItem("dismiss"), Reopen: onItem("reopen") },
  },
  watch: {
    key: (row) => row.item,
    buttons: { "They are real": onItem("dismiss"), "They are fake": onItem("confirm") },
    effects: WATCH_EFFECTS,
  },
  rating: {
    key: (row) => [row.user, row.item],
    buttons: {
      Hold: onRating("hold"),
      Release: onRating("release"),
      Reopen: onRating("reopen"),
      "Ban accounts": onAccount("ban"),
    },
  },
  account: { key: (row) => row.user, buttons: { Ban: onAccount("ban"), Unban: onAccount("unban") } },
  entry: { key: (row) => ({ ...row, effect: null }), buttons: { Undo: undoingOf } },
};

const selection = { kind: null, rows: new Map() };
const boxes = new WeakMap(); // each checkbox's test of whether it is to be ticked
const keyOf = (kind, row) => JSON.stringify(SELECTABLE[kind].key(row));

function checkbox(kind, rows) {
  const isTicked = () => selection.kind === kind && rows.every((row) => selection.rows.has(keyOf(kind, row)));
  const box = h("input", {
    type: "checkbox",
    checked: isTicked(),
    "aria-label": rows.length > 1 ? "Select all" : "Select",
    onchange: () => select(kind, rows, box.checked),
  });
  boxes.set(box, isTicked);
  return box;
}

function select(kind, rows, isChosen) {
  if (kind !== selection.kind) Object.assign(selection, { kind, rows: new Map() });
  for (const row of rows) isChosen ? selection.rows.set(keyOf(kind, row), row) : selection.rows.delete(keyOf(kind, row));
  for (const box of document.querySelectorAll("main [type=checkbox]")) box.checked = boxes.get(box)();
  document.getElementById("selection").replaceChildren(...(selection.rows.size ? selectionBar() : []));
}

function selectionBar() {
  const { buttons, effects } = SELECTABLE[selection.kind];
  const button = ([label, commandFor]) => {
    const all = [...selection.rows.values()].map(commandFor).filter(Boolean);
    const commands = [...new Map(all.map((command) => [JSON.stringify(command), command])).values()];
    const onclick = async () => (await decide(label, commands, { effects })) && ACTIONS.unpick();
    return h("button", { onclick, disabled: !commands.length }, label);
  };
  return [
    h("b", `${count(selection.rows.size)} selected`),
    ...Object.entries(buttons).map(button),
    h("button", { onclick: ACTIONS.unpick }, "Clear"),
  ];
}
