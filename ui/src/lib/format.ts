export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

/** A number to about `digits` significant digits, with a true minus sign; whole parts are never rounded away. */
export function formatNumber(value: number, digits = 3): string {
  const rounded = Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
  return String(rounded).replace("-", "−");
}

export function formatMillilitres(volume: number): string {
  if (volume > 0 && volume < 0.005) return "< 0.01 mL";
  return `${volume.toFixed(volume === 0 || volume >= 100 ? 0 : volume >= 1 ? 1 : 2)} mL`;
}

export function formatPercent(share: number): string {
  return `${Math.round(share * 100)}%`;
}

export function plural(count: number, noun: string, many = `${noun}s`): string {
  return `${count.toLocaleString("en")} ${count === 1 ? noun : many}`;
}

/** A DICOM person name, "Doe^Jane", as "Doe, Jane". Its ideographic and phonetic forms follow in brackets. */
export function formatPersonName(name: string): string {
  const forms = name.split("=").map((form) => {
    const [family, ...rest] = form.split("^").filter((part) => part.trim());
    return [family, rest.join(" ")].filter(Boolean).join(", ");
  });
  const [first = "", ...others] = forms.filter(Boolean);
  return others.length > 0 ? `${first} (${others.join("; ")})` : first;
}

/** A DICOM date, "20240131", as "2024-01-31". Anything else stays as it is. */
export function formatDate(date: string): string {
  return date.replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3");
}

/** At most this many characters, the last of which is "…" if any were cut off. */
export function shortened(text: string, most: number): string {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, Math.max(most - 1, 0)).join("")}…` : text;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
