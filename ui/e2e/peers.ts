// The other end of the wire: DCMTK's storescu and storescp, and Orthanc, all on loopback.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { expect } from "./harness";
import { run } from "./scans";
import { freePorts, type Server } from "./server";

// Without it DCMTK and Orthanc wait for Nagle's algorithm after every instance.
const env = { ...process.env, TCP_NODELAY: "1", PATH: `${process.env.PATH}:/usr/sbin` };

export async function push(server: Server, ...paths: string[]): Promise<void> {
  const options = ["--scan-directories", "--recurse", "-aec", "CIPD", "127.0.0.1", String(server.dicomPort)];
  await run("storescu", [...options, ...paths], { env });
}

/** Starts a program and waits until it listens on `port`. */
async function listening(port: number, command: string, args: string[]): Promise<AsyncDisposable> {
  const child = spawn(command, args, { env, stdio: "ignore" });
  await once(child, "spawn");
  await expect(async () => {
    const socket = connect(port, "127.0.0.1");
    await once(socket, "connect");
    socket.destroy();
  }, `${command} listens`).toPass({ intervals: [50], timeout: 60_000 });
  return {
    async [Symbol.asyncDispose]() {
      if (child.kill("SIGKILL")) await once(child, "close");
    },
  };
}

/** A receiver that stores into `folder`, naming each file after its modality. */
export function storescp(port: number, folder: string): Promise<AsyncDisposable> {
  return listening(port, "storescp", ["--output-directory", folder, String(port)]);
}

/** An archive that holds the files of some folders. It speaks DICOMweb at `url`, and as ORTHANC lets CIPD query at `address`. */
export async function orthanc(
  storage: string,
  ...folders: string[]
): Promise<AsyncDisposable & { url: string; address: string }> {
  const [port, dicomPort, nowhere] = await freePorts(3);
  const settings = join(storage, "orthanc.json");
  const plugin = "/usr/share/orthanc/plugins/libOrthancDicomWeb.so";
  const places = { StorageDirectory: storage, IndexDirectory: storage, Plugins: [plugin] };
  const dicom = { DicomPort: dicomPort, DicomModalities: { cipd: ["CIPD", "127.0.0.1", nowhere] } };
  writeFileSync(settings, JSON.stringify({ ...places, ...dicom, HttpPort: port, SyncStorageArea: false }));
  const running = await listening(port, "Orthanc", [settings]);
  for (const path of folders.flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)))) {
    const stored = await fetch(`http://127.0.0.1:${port}/instances`, {
      method: "POST",
      body: readFileSync(path),
    });
    expect(stored.status).toBe(200);
  }
  return { ...running, url: `http://127.0.0.1:${port}/dicom-web`, address: `127.0.0.1:${dicomPort}` };
}

/** The values of an attribute of a DICOM file, at any depth, as DCMTK reads them. */
export async function attribute(file: string, keyword: string): Promise<string[]> {
  const { stdout } = await run("dcmdump", ["+L", "--search", keyword, file], { maxBuffer: 1 << 26 });
  return Array.from(stdout.matchAll(/^\(\w{4},\w{4}\) \w\w \[?(.*?)\]? +#/gm), (match) => match[1]);
}
