import { signal } from "../../lib/signal";
import { type RequestOptions, request, requestJSON } from "../../model/api/client";
import type { Preset, Schemas } from "../../model/api/types";

export type BuiltInPreset = Schemas["BuiltInPreset"];

export const pathOf = (name: string) => `/presets/${encodeURIComponent(name)}`;

/** The presets on the server, which all users share. */
export class PresetLibrary {
  /** Null until it has been loaded. */
  readonly list = signal<Preset[] | null>(null);
  readonly builtIn = signal<BuiltInPreset[]>([]);

  async load(): Promise<void> {
    const { presets, builtIn } = await requestJSON<{ presets: Preset[]; builtIn: BuiltInPreset[] }>("/presets");
    [this.list.value, this.builtIn.value] = [presets, builtIn];
  }

  save({ name, document, automatic }: Preset): Promise<void> {
    return this.change(name, { method: "PUT", body: { document, automatic } });
  }

  async setAutomatic(name: string, automatic: boolean): Promise<void> {
    // The copy in the list may be older than what someone else has saved since.
    await this.save({ ...(await requestJSON<Preset>(pathOf(name))), automatic });
  }

  remove(name: string): Promise<void> {
    return this.change(name, { method: "DELETE" });
  }

  private async change(name: string, options: RequestOptions): Promise<void> {
    try {
      await request(pathOf(name), options);
    } finally {
      await this.load();
    }
  }
}
