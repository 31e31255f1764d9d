const KEPT_CHARACTERS = 4000;
const TAIL_CHARACTERS = 8000;

/** What a child printed, in bounded memory: the start for the user, and the end to explain a crash. */
export class Output {
  #head = '';
  #dropped = false;
  tail = '';

  add(text: string): void {
    const room = KEPT_CHARACTERS - this.#head.length;
    this.#head += text.slice(0, room);
    this.#dropped ||= text.length > room;
    this.tail = (this.tail + text).slice(-TAIL_CHARACTERS);
  }

  /** Returns what was printed since the last call. */
  take(): string {
    const text = this.#dropped ? `${this.#head}\n(cut after ${KEPT_CHARACTERS} characters)` : this.#head;
    this.#head = '';
    this.#dropped = false;
    return text;
  }
}
