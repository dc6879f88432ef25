/**
 * Returns a function that starts `task`, one run at a time. Calls that come during a run lead to one more run after
 * it. A task that reads its input when it starts thus always works on the newest, and a slow server gets no backlog.
 */
export function newestOnly(task: () => Promise<unknown>): () => void {
  let busy = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (busy) return;
    busy = true;
    try {
      while (wanted) {
        wanted = false;
        await task();
      }
    } finally {
      busy = false;
    }
  };
}
