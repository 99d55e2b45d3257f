// The public API: requests, jobs, and cancelling what has gone stale.

export class Problem extends Error {
  constructor({ detail, status, errors = [] }) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

export const key = {
  get: () => sessionStorage.getItem("key") ?? "",
  set: (value) => sessionStorage.setItem("key", value.trim()),
};

// The page lies at the service's root, wherever a proxy has put that.
export const home = new URL(".", location.href).href.replace(/\/$/, "");
const within = (path) => home + path.slice(path.lastIndexOf("/v1/", path.search(/\?|$/)));

export async function call(path, { headers = {}, ...options } = {}) {
  if (key.get()) headers.Authorization = `Bearer ${key.get()}`;
  const answer = await fetch(within(path), { headers, ...options }).catch(() => {
    throw new Problem({ detail: "The service cannot be reached. Check that it is running." });
  });
  if (answer.ok) return answer;
  throw new Problem(await answer.json().catch(() => ({ detail: `The service answered ${answer.status}.` })));
}

export const get = async (path, options) => (await call(path, options)).json();

// One job at a time: starting another cancels the one before, whose `run` then gives null.
export class Channel {
  #current = null;
  share = 1;

  constructor(onprogress) {
    this.onprogress = onprogress;
  }

  get busy() {
    return this.#current !== null;
  }

  cancel() {
    if (this.#current?.id) call(`/v1/jobs/${this.#current.id}`, { method: "DELETE" }).catch(() => {});
    this.#current = null;
    this.onprogress();
  }

  async run(path, request) {
    this.cancel();
    const mine = (this.#current = {});
    const file = request instanceof FormData;
    const headers = file ? {} : { "Content-Type": "application/json" };
    try {
      this.#note(0);
      let job = await get(`/v1/analyses/${path}`, { method: "POST", headers, body: file ? request : JSON.stringify(request) });
      mine.id = job.id;
      if (mine !== this.#current) await call(job.links.self, { method: "DELETE" });
      while (mine === this.#current && !job.result) {
        if (job.status === "cancelled") throw new Problem({ detail: "The job was cancelled." });
        if (job.error) throw new Problem({ detail: job.error.message, errors: job.error.errors });
        this.#note(job.progress);
        job = await get(job.links.self, { headers: { Prefer: "wait=1" } });
      }
      return mine === this.#current ? job : null;
    } catch (problem) {
      if (mine === this.#current) throw problem;
      return null;
    } finally {
      if (mine === this.#current) this.#current = null;
      this.onprogress();
    }
  }

  #note(share) {
    this.share = share;
    this.onprogress();
  }
}
