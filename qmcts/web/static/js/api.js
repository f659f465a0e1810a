// Talking to the server.

const GONE = "the server does not answer. Is qmcts serve still running?";

/** With no `fields` it is a GET. A refusal of a move has the `sound` part of its game. */
async function send(path, fields, signal) {
  const post = fields && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(fields),
  };
  const response = await fetch(`api/${path}`, { ...post, signal }).catch(() =>
    Promise.reject(new Error(GONE)),
  );
  if (response.ok) return response;
  const { error, sound } = await response
    .json()
    .catch(() => ({ error: `the server failed (${response.status})` }));
  throw Object.assign(new Error(error), { isRefusal: response.status < 500, sound });
}

export const ask = async (path, fields) => (await send(path, fields)).json();

/** Yields each result as it comes. Aborting hangs up, and the server then drops the work. */
export async function* stream(path, fields, signal) {
  const response = await send(path, fields, signal);
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ;) {
    const { value, done } = await reader.read().catch(() => ({ done: true }));
    if (done) throw new Error(GONE);
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    for (const line of lines) {
      const event = JSON.parse(line);
      if (event.error) throw new Error(event.error);
      if (event.done) return;
      yield event;
    }
  }
}
