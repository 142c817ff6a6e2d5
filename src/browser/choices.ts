/** The checkboxes of `views/partials/disclosures.ejs`, as a verify call takes them. */
export function choices(): { shareEmail?: boolean; addEmail?: boolean } {
  const isChecked = (id: string) => document.querySelector<HTMLInputElement>(`#${id}`)?.checked;
  return { shareEmail: isChecked('share-email'), addEmail: isChecked('add-email') };
}
