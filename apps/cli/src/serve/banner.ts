export interface Banner {
  url: string;
  directory: string;
  eventsUrlFile?: string;
  warnings: string[];
  hasKey: boolean;
}

export function banner({ url, directory, eventsUrlFile, warnings, hasKey }: Banner): string {
  const curl = hasKey ? 'curl -s -H "Authorization: Bearer $PADDOCK_API_KEY"' : 'curl -s';
  return [
    '',
    ...warnings.map((warning) => `Warning: ${warning}`),
    `Data is in ${directory}`,
    ...(eventsUrlFile ? [`The NATS URL for following events is in ${eventsUrlFile}`] : []),
    '',
    `Paddock is ready at ${url} (the console; the API reference is at /docs). Try it:`,
    '',
    `  SESSION=$(${curl} ${url}/api/v1/sessions -d '{"template_id": "python-basic"}' | grep -o 'sess_[a-z0-9]*' | head -n 1)`,
    `  ${curl} "${url}/api/v1/sessions/$SESSION/execute?wait=true" -d '{"language": "python", "code": "def handler(event): return 6 * 7"}'`,
    '',
  ].join('\n');
}
