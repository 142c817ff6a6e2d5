/** The checkboxes of `sign-in/views/email-choice.ejs` that are in view, as a verify call takes them. */
export function choices(): { shareEmail?: boolean; addEmail?: boolean } {
  const isChecked = (name: string) =>
    document.querySelector<HTMLInputElement>(`[data-for]:not([hidden]) [name=${name}]`)?.checked;
  return { shareEmail: isChecked('share-email'), addEmail: isChecked('add-email') };
}
