"""Steps that the browser tests share."""


def go(page, step):
    page.get_by_role("navigation").get_by_text(step).click()
