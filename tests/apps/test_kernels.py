import asyncio

from cfetools.apps.kernels import AppKernels, ThisPython


def test_an_abandoned_kernel_is_retired_but_the_spare_and_a_watched_one_are_not(tmp_path):
    async def survivors():
        kernels = AppKernels(
            kernel_spec_manager=ThisPython(), connection_dir=str(tmp_path), abandoned_timeout=0
        )
        try:
            abandoned, watched = await kernels.start_kernel(), await kernels.start_kernel()
            kernels.notify_connect(watched)
            kernels.cull_idle_timeout, kernels.cull_connected = 3600, True
            kernels.prepare_spare()
            await asyncio.sleep(0.5)
            for kernel_id in kernels.list_kernel_ids():
                await kernels.cull_kernel_if_idle(kernel_id)
            left = kernels.list_kernel_ids()
            return abandoned in left, watched in left, await kernels.start_kernel() in left
        finally:
            await kernels.shutdown_all(now=True)

    assert asyncio.run(survivors()) == (False, True, True)
