// Controls that narrow a list. Each keeps its value in the page's address.

const CAUSES = {
  rush: "A sudden rush",
  thin: "Thin accounts",
  young: "New accounts",
  unproven: "Little history",
  returning: "Idle accounts",
  suspect: "Suspect accounts",
  occasional: "2 or 3 ratings",
  light: "4 to 15 ratings",
  busy: "Over 15 ratings",
  lockstep: "Lockstep",
  overwhelmed: "RobuRec's bound",
  beta: "Beta test",
  spc: "Process control",
};

/** `controls` are `[label, name, kind]`, where the kind is an input's type or a menu's choices. */
function filters(page, values, controls) {
  const go = (changes) => (location.hash = href(page, { ...values, ...changes, offset: null }));
  const control = ([label, name, kind]) => {
    const attributes = { name, onchange: (event) => kind !== "date" && go({ [name]: event.target.value }) };
    const option = ([value, text]) => h("option", { value, selected: value === values[name] }, text);
    // A date changes with each digit of its year, so it counts once it is whole.
    const oninput = ({ target: { value } }) => kind === "date" && !value.startsWith("0") && go({ [name]: value });
    const input =
      typeof kind === "string"
        ? h("input", { ...attributes, type: kind, value: values[name], oninput })
        : h("select", attributes, Object.entries({ "": "Any", ...kind }).map(option));
    return h("label", h("span.label", label), input);
  };
  const clear = () => go(Object.fromEntries(controls.map(([, name]) => [name, null])));
  const isNarrowed = controls.some(([, name]) => values[name]);
  return h("div.filters", controls.map(control), isNarrowed && h("button", { onclick: clear }, "Clear"));
}

const FLAG_FILTERS = [
  ["Direction", "direction", DIRECTIONS],
  ["Cause", "cause", CAUSES],
  ["Severity", "severity", { high: "High", medium: "Medium or high" }],
  ["Suspect from", "from", "date"],
  ["Until", "until", "date"],
];

/** The last day counts to its end. */
const flagQuery = (values) => ({ ...values, until: values.until && `${values.until}T23:59:59.999Z` });
