import { bytesUpTo } from './bodies';

it('a body is read up to its limit, and one with no end is given up', async () => {
  expect(await bytesUpTo(3, new Blob(['a', 'bc']).stream())).toEqual(new Uint8Array([97, 98, 99]));
  const cancel = jest.fn();
  const endless = new ReadableStream({ pull: (body) => body.enqueue(new Uint8Array(100)), cancel });
  expect(await bytesUpTo(1000, endless)).toBeUndefined();
  expect(cancel).toHaveBeenCalled();
});
