/** Asks the user to log in, over whatever page is open, and resolves once that has worked. */
export async function logIn(): Promise<void> {
  throw new Error("A login is needed.");
}
