// The stream of frames, which is opened again whenever it ends or falls silent.
import { request } from "./client.js";

const SILENCE = 4000, AGAIN = 1000;

// `listener` has floor, frame and beat for the events, and open and broken for the stream.
export class Feed {
  #abort = null;

  constructor(listener) { this.listener = listener; }

  async open() {
    this.#abort?.abort();
    const abort = (this.#abort = new AbortController());
    let problem = {};
    await this.#read(abort).catch((error) => (problem = error));
    if (abort !== this.#abort) return;
    abort.abort();
    this.listener.broken(problem);
    if (problem.status !== 401) setTimeout(() => abort === this.#abort && this.open(), AGAIN);
  }

  async #read(abort) {
    const wait = () => setTimeout(() => abort.abort(), SILENCE);
    let timer = wait(), text = "";
    this.listener.open(await (await request("GET", "api/v1/whoami", undefined, abort.signal)).json());
    const response = await request("GET", "api/v1/live", undefined, abort.signal);
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let piece; !(piece = await reader.read()).done; ) {
      clearTimeout(timer);
      timer = wait();
      const events = (text + piece.value).split("\n\n");
      text = events.pop();
      for (const event of events) {
        const [, name, data] = event.match(/^event: (\w+)\ndata: (.*)$/s) ?? [];
        if (name) this.listener[name](JSON.parse(data));
      }
    }
  }
}
