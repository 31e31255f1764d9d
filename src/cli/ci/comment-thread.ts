export interface Comment {
  id: number;
  body: string;
  /** In the form that `Thread.self()` gives. */
  author: string | undefined;
}

/** The comments of the pull or merge request that a job belongs to. All of it comes from the host, and none from a report. */
export interface Thread {
  /** Such as `pull request #7`. */
  name: string;
  /** The commit that the gate ran on, which is still the head. */
  commit: string;
  /** The page of the gate's run. */
  runUrl: string | undefined;
  /** The host says that the gate's run has ended, and did not succeed. */
  runFailed?: boolean;
  comments(): Promise<Comment[]>;
  /** The author that the token writes as. */
  self(): Promise<string>;
  /** `exists` is asked before a retry. */
  create(body: string, exists: () => Promise<boolean>): Promise<void>;
  edit(id: number, body: string): Promise<unknown>;
}

/** There is nothing to comment on, and nothing is wrong. */
export interface NoThread {
  reason: string;
}

/**
 * Puts `text` in our comment, which starts with `marker`. Without such a comment, it posts one only if `mayPost`.
 * Anyone can paste the marker, so the author has to be ours too.
 */
export async function keepComment(thread: Thread, marker: string, text: string, mayPost: boolean) {
  const body = `${marker}\n${text}`;
  const findOurs = async () => {
    const marked = (await thread.comments()).filter((comment) => comment.body.startsWith(marker));
    if (marked.length === 0) return [];
    const self = await thread.self();
    return marked.filter(({ author }) => author === self);
  };

  const ours = await findOurs();
  if (ours.length === 0) {
    if (!mayPost) return 'none';
    await thread.create(body, async () => (await findOurs()).length > 0);
    return 'posted';
  }
  // Two jobs that raced may have posted one each, and neither comment may go out of date.
  const outdated = ours.filter((comment) => comment.body !== body);
  for (const { id } of outdated) await thread.edit(id, body);
  return outdated.length > 0 ? 'edited' : 'current';
}
