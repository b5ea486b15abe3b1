import type { VNode } from 'preact';

export function KeyForm({ refusal, onKey }: { refusal: string; onKey(key: string): void }): VNode {
  const submit = (event: Event): void => {
    event.preventDefault();
    onKey(String(new FormData(event.target as HTMLFormElement).get('key')).trim());
  };
  return (
    <form class="card narrow" onSubmit={submit}>
      <h1>This server needs its key</h1>
      <p class="muted">It is the value of PADDOCK_API_KEY. This tab keeps it until it is closed.</p>
      <label>
        API key
        <input name="key" type="password" required pattern="[ -~]+" autocomplete="off" autofocus />
      </label>
      {refusal && (
        <p role="alert" class="problem">
          {refusal}
        </p>
      )}
      <button class="primary">Unlock</button>
    </form>
  );
}
