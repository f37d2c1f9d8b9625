import asyncio

from cfetools.apps.server.catalog import notebooks
from cfetools.apps.server.kernel_manager import AppKernels, ThisPython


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


def test_the_spare_holds_the_case_that_the_notebooks_ask_for_and_gets_the_pages_query(tmp_path):
    call = "cfe.cases.single_load(n=1000, seed=0)"
    assert all(call in notebook.path.read_text(encoding="utf-8") for notebook in notebooks()[:3])
    code = f"import cfetools as cfe; {call}; assert cfe.cases.single_load.cache_info().hits == 1"
    code += "; import os; assert os.environ['QUERY_STRING'] == 'example=1'"

    async def reply():
        kernels = AppKernels(kernel_spec_manager=ThisPython(), connection_dir=str(tmp_path))
        kernels.prepare_spare()
        kernel_id = await kernels.start_kernel(env={"QUERY_STRING": "example=1"})
        client = kernels.get_kernel(kernel_id).client()
        client.start_channels()
        try:
            await client.wait_for_ready(timeout=300)
            return (await client.execute_interactive(code, timeout=120))["content"]
        finally:
            client.stop_channels()
            await kernels.shutdown_all(now=True)

    content = asyncio.run(reply())
    assert content["status"] == "ok", content
