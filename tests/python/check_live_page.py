"""The live page in Chromium: it updates, keeps names as text, and outlives a restart."""

from browser import open_page
from monitored_service import free_address, now_ms, open_rig, order
from playwright.sync_api import Locator, Page, expect

PLANT = "<b>a/b</b> & ?#"
CUSTOMER = "<script>alert(1)</script>"
ORDER = '"><img src=x onerror=alert(2)>' + "W" * 200
# One order costs 25 to deliver and next to nothing to keep, so it waits until it is dispatched.
SERVICE = [
    "--machines=2",
    "--policy=fifo+break-even",
    "--waiting-cost-per-hour=0.001",
    "--delivery-cost=25",
]
HOUR_MS = 3_600_000


def figure(page: Page, label: str) -> Locator:
    return page.locator("#figures > div", has_text=label).locator("b")


def main() -> None:
    expect.set_options(timeout=90_000)
    address = free_address()
    home = f"http://{address}/"
    with open_rig() as rig, open_page(1280, 900, home) as (page, problems):
        instance = rig.start(address, *SERVICE)
        page.goto(home)
        expect(page.locator("#notice")).to_contain_text("holds no plant yet")

        rig.send(
            order(PLANT, ORDER, CUSTOMER, now_ms(), 10),
            order(PLANT, "long\u202e", "acme", now_ms(), HOUR_MS),
        )
        expect(page.locator("#contact")).to_have_text("Live")
        expect(page.locator("#plant")).to_have_value(PLANT)
        expect(page.locator("#goods")).to_contain_text(f"{CUSTOMER}{ORDER}")
        expect(page.locator("#queue")).to_contain_text("long\\u{202e}running")
        expect(page.locator("#timeline .planned")).to_have_count(1)
        expect(figure(page, "Machines at work")).to_have_text("1 of 2")

        page.fill("#search", "ACME")
        expect(page.locator("#goods")).to_have_text("No finished order matches.")
        expect(page.locator("#queue tbody tr")).to_have_count(1)
        page.fill("#search", "")
        page.fill("#customer", CUSTOMER)
        page.fill("#processing-time", "45m")
        page.click("#quote button")
        expect(page.locator("#answer")).to_contain_text("(in 45m), leaves")

        rig.send({"type": "dispatch", "plant": PLANT, "at": now_ms(), "customer": CUSTOMER})
        expect(page.locator("#deliveries")).to_contain_text(f"{ORDER}A dispatcher asked for it.")
        expect(figure(page, "Cost so far")).to_have_text("25.00")
        expect(page.locator("body img, body script, header b")).to_have_count(0)
        for width in (360, 1280):
            page.set_viewport_size({"width": width, "height": 900})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert not problems, problems

        instance.crash()
        expect(page.locator("#notice")).to_contain_text("Contact with millrace is lost")
        expect(page.locator("#board")).to_have_class("stale")
        rig.send({"type": "machine_down", "plant": PLANT, "at": now_ms(), "machine": 0})
        rig.start(address, *SERVICE)
        expect(page.locator("#timeline .lane", has_text="Machine 0")).to_contain_text("down")
        expect(page.locator("#contact")).to_have_text("Live")
        expect(page.locator("#notice")).to_be_hidden()
        expect(figure(page, "Cost so far")).to_have_text("25.00")
        # The browser itself logs each request that failed during the restart.
        assert all("Failed to load resource" in problem for problem in problems), problems


if __name__ == "__main__":
    main()
