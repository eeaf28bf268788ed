// The forms whose places can be picked on the floor. One is open at a time.
import { call, toast } from "./client.js";

const randomId = () => [...crypto.getRandomValues(new Uint8Array(4))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

// Each sends its form, and gives what to tell.
const SENDERS = {
  async order({ pod, pickup, delivery, task, priority }) {
    // The id stays in the form if no answer comes, so that trying again cannot double the order.
    task.value ||= randomId();
    const load = pod.value.trim() ? { pod: pod.value.trim() } : { pickup: pickup.value };
    await call("POST", "api/v1/tasks", { id: task.value, ...load, delivery: delivery.value, priority: Number(priority.value) });
    return `Order ${task.value} is queued.`;
  },
  async area({ corner, opposite }, { action }) {
    await call("POST", `api/v1/areas/${action}`, { corner: corner.value.trim(), opposite: (opposite.value || corner.value).trim() });
    return `The area is ${action === "close" ? "closed" : "open"}.`;
  },
  async send({ place }, { robot }) {
    await call("POST", `api/v1/robots/${encodeURIComponent(robot)}/send`, { place: place.value });
    return `${robot} goes to ${place.value} once it has no task.`;
  },
};

export class Forms {
  open = null;
  #robot = null;
  #opener = null;
  #next = 0;
  // The name and the cell of the standing pod that was picked last.
  #pod = {};

  constructor(view) {
    this.view = view;
    for (const form of document.querySelectorAll("aside form")) {
      form.onreset = () => this.#closed(form);
      form.oninput = () => this.#changed();
      form.onsubmit = (event) => this.#submit(form, event);
      this.#places(form).forEach((input, i) => (input.onfocus = () => (this.#next = i)));
    }
  }

  #places(form = this.open) { return [...form.querySelectorAll("[data-place]")]; }

  // An order has either a pod or a pickup.
  #changed() {
    const { pod, pickup } = $("order").elements;
    pickup.disabled = Boolean(pod.value.trim());
    if (pickup.disabled) pickup.value = "";
    this.view.redraw();
  }

  // On a touch screen no field gets the focus, which would put a keyboard over the floor.
  show(id, opener, robot) {
    this.close();
    [this.open, this.#opener, this.#robot, this.#next] = [$(id), opener, robot, 0];
    this.open.hidden = false;
    this.#changed();
    document.body.classList.add("picking");
    if (!matchMedia("(pointer: coarse)").matches) this.#places()[0].focus();
    this.open.scrollIntoView({ block: "nearest" });
  }

  close() { this.open?.reset(); }

  #closed(form) {
    if (form.contains(document.activeElement)) this.#opener?.focus();
    form.hidden = true;
    form.querySelector("[role=alert]").textContent = "";
    document.body.classList.remove("picking");
    this.open = null;
    this.view.redraw();
  }

  // `carried` is the name of a pod on a robot. The name of a standing pod is asked for, since frames have only the cells.
  async pickPod(cell, carried) {
    const form = this.open, { floor } = this.view;
    this.#next = 1;
    try {
      const stands = (each) => !each.robot && each.cell && floor.cellOf(each.cell) === cell;
      const name = carried || (await call("GET", "api/v1/pods")).pods.find(stands)?.pod;
      if (!name) throw new Error("it has just been lifted");
      if (this.open !== form) return;
      [form.elements.pod.value, this.#pod] = [name, carried ? {} : { name, cell }];
      this.#changed();
    } catch (error) {
      form.querySelector("[role=alert]").textContent = `That pod cannot be chosen: ${error.message}.`;
    }
  }

  pick(cell) {
    if (this.#places()[this.#next].disabled) this.#next++;
    const places = this.#places(), input = places[this.#next];
    input.value = (input.dataset.place !== "corner" && this.view.stationAt(cell)) || this.view.floor.typed(cell);
    this.#next = (this.#next + 1) % places.length;
    if (!this.#next) this.open.querySelector("button").focus();
    this.view.redraw();
  }

  draw() {
    if (!this.open) return;
    const { floor } = this.view, places = this.#places(), cells = places.map(({ value }) => floor.cellTyped(value));
    if (this.open.id === "area") return cells[0] !== null && floor.outline(cells[0], cells[1] ?? cells[0]);
    if (this.#pod.name && this.#pod.name === this.open.elements.pod?.value) {
      floor.outline(this.#pod.cell);
      floor.tag(this.#pod.name, this.#pod.cell);
    }
    cells.forEach((cell, i) => {
      if (cell === null) return;
      floor.outline(cell);
      floor.tag(places[i].name, cell);
    });
  }

  async #submit(form, event) {
    event.preventDefault();
    try {
      toast(await SENDERS[form.id](form.elements, { action: event.submitter.value, robot: this.#robot }));
      if (this.open === form) this.close();
    } catch (error) {
      form.querySelector("[role=alert]").textContent = `${error.status < 500 ? "Refused" : "Not done"}: ${error.message}.`;
    }
  }
}
