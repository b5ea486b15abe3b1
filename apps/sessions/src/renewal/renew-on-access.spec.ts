import { RenewOnAccess } from './renew-on-access';

it.each([
  [true, 3],
  [false, 0],
])('signals at once share an attempt for each sandbox, when renewal is %s', async (enabled, attempts) => {
  const transaction = jest.fn().mockResolvedValue('renewed');
  const renewal = new RenewOnAccess(
    { transaction } as any,
    {} as any,
    { env: { PADDOCK_RENEW_INTENT_ENABLED: enabled } } as any,
  );
  await Promise.all(['one', 'one', 'two', 'one'].map((id) => renewal.renew(id)));
  await renewal.renew('one');
  expect(transaction).toHaveBeenCalledTimes(attempts);
});
