const RETRY_MS = 1000;

/**
 * Follows one of the server's feeds, and asks again whenever it ends or is refused.
 * @param {string} url
 * @param {Record<string, (message: any) => void>} handlers By the event's name. Each gets its parsed data.
 * @param {() => void} [lost] Called each time that the feed fails.
 * @returns {() => void} Stops following.
 */
export function follow(url, handlers, lost) {
  /** @type {EventSource} */
  let source;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  let retry;
  const connect = () => {
    source = new EventSource(url);
    for (const [name, handle] of Object.entries(handlers)) {
      source.addEventListener(name, (event) => handle(JSON.parse(event.data)));
    }
    source.onerror = () => {
      source.close();
      retry = setTimeout(connect, RETRY_MS);
      lost?.();
    };
  };
  connect();
  return () => {
    clearTimeout(retry);
    source.close();
  };
}
