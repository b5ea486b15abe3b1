import { Background } from '@paddock/service';
import { eventually } from '@paddock/testing';
import { removeLeftovers } from './remove-leftovers';

it('a container that will not go holds up neither the start nor the others, and is tried again', async () => {
  const background = new Background();
  const gone: string[] = [];
  let giveUp: ((error: Error) => void) | undefined;
  const destroy = async (id: string) => {
    if (id === 'stuck' && !giveUp) await new Promise((_resolve, reject) => (giveUp = reject));
    gone.push(id);
  };
  expect(await removeLeftovers(['stuck', 'a', 'b'], destroy, background, 20)).toEqual(['stuck']);
  giveUp?.(new Error('It has not ended yet'));
  await eventually(() => expect(gone).toEqual(['a', 'b', 'stuck']));
  await background.onModuleDestroy();
});
