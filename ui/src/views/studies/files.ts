/** A file to upload. The path keeps its folders, which tell subjects and series apart. */
export interface ChosenFile {
  path: string;
  file: File;
}

/** What file managers leave in folders: .DS_Store, ._name, Thumbs.db and the like. */
const systemFile = /(^|\/)(\.DS_Store|\._[^/]*|Thumbs\.db|desktop\.ini)$/i;

function withoutSystemFiles(files: ChosenFile[]): ChosenFile[] {
  return files.filter(({ path }) => !systemFile.test(path));
}

/** The files of a file or folder picker. */
export function pickedFiles(list: FileList | null): ChosenFile[] {
  return withoutSystemFiles(Array.from(list ?? [], (file) => ({ path: file.webkitRelativePath || file.name, file })));
}

/** Every file in what was dropped. Call it during the drop event: the items are gone after it. */
export async function droppedFiles(transfer: DataTransfer): Promise<ChosenFile[]> {
  const found = Array.from(transfer.items, (item) => {
    const entry = item.webkitGetAsEntry();
    if (entry) return filesUnder(entry);
    const file = item.getAsFile();
    return file ? [{ path: file.name, file }] : [];
  });
  return withoutSystemFiles((await Promise.all(found)).flat());
}

async function filesUnder(entry: FileSystemEntry): Promise<ChosenFile[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [{ path: entry.fullPath.replace(/^\//, ""), file }];
  }
  const children = await entriesOf(entry as FileSystemDirectoryEntry);
  return (await Promise.all(children.map(filesUnder))).flat();
}

async function entriesOf(folder: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const reader = folder.createReader();
  const entries: FileSystemEntry[] = [];
  // Chromium gives at most 100 entries a call; only an empty batch means the end.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return entries;
    entries.push(...batch);
  }
}
