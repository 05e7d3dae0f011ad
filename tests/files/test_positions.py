"""One book, as brokers export it: long 1,000 shares and short two calls."""

import pytest

CALL = "XYZ   270115C00097500"
BOOKS = {
    "Schwab": """"Positions for account ...000 as of 04:00 PM ET, 2026/12/21"
"Symbol","Description","Qty (Quantity)","Price","Dividend Yield","Security Type",
"XYZ","XYZ CORP","1,000","$100.00","1.2%","Equity",
"XYZ 01/15/2027 97.50 C","CALL XYZ CORP $97.5 EXP 01/15/27","-2","$4.70","N/A","Option",
"Cash & Cash Investments","--","--","--","--","Cash and Money Market",
"Account Total","--","--","--","--","--",""",
    "Fidelity": """Account Number,Symbol,Description,Quantity,Last Price,Last Price Change,Type
Z1,SPAXX**,MONEY MARKET,200.21,$1.00,$0.00,Cash,
Z1,XYZ,XYZ CORP,1000.000,$100.00,+$1.20,Margin,
Z1, -XYZ270115C97.5,XYZ JAN 15 2027 $97.5 CALL,-2,$4.70,-$0.10,Margin,
Z1,Pending Activity,,,,,
"The data in this spreadsheet is for your use, as of no date"
"Date downloaded Dec-21-2026 5:00 p.m ET" """.strip(),
    "E*Trade": """Account Summary
Symbol,Security type(s),Sort by,Sort order,
,All,Symbol,Asc,
Symbol,Last Price $,Change $,Change %,Quantity,Price Paid $,Value $
XYZ,100.00,1,1,1000.0000,90,100000
XYZ Jan 15 '27 $97.50 Call,4.70,0,0,-2.0000,5,-940
CASH,,,,,,7096.82,
TOTAL,,,,,,106156.82,
Generated at Dec 21 2026 05:00 PM ET""",
    "activity statement": """Statement,Header,Field Name,Field Value
Statement,Data,Period,"December 1, 2026 - December 21, 2026"
Statement,Data,WhenGenerated,"2026-12-22, 09:47:33 EST"
Open Positions,Header,DataDiscriminator,Asset Category,Symbol,Quantity,Mult,Cost Price,Close Price
Open Positions,Data,Summary,Stocks,XYZ,"1,000",1,90,100
Open Positions,Data,Lot,Stocks,XYZ,"1,000",1,90,100
Open Positions,Total,,Stocks,,,,,
Open Positions,Header,DataDiscriminator,Asset Category,Symbol,Quantity,Mult,Cost Price,Close Price
Open Positions,Data,Summary,Equity and Index Options,XYZ 15JAN27 97.5 C,-2,100,5,4.7
Trades,Header,DataDiscriminator,Asset Category,Symbol,Quantity,T. Price
Trades,Data,Order,Stocks,XYZ,1000,90""",
    "TWS": """Portfolio as of 2026-12-21
Financial Instrument,Position,Market Price,Average Price
XYZ NASDAQ.NMS,1000,100,90
XYZ Jan15'27 97.5 CALL,-2,4.7,5""",
    "tastytrade": f"""As of: 2026-12-21
Account,Symbol,Type,Quantity,Exp Date,DTE,Strike Price,Call/Put,Underlying Last Price,Mark
5W,XYZ,STOCK,1000,,,,,100,100
5W,{CALL},OPTION,-2,"Jan 15, 2027",25d,97.5,Call,100,4.7""",
    "Robinhood": """As of: 2026-12-21
chain_symbol,expiration_date,strike_price,option_type,type,quantity,mark_price
XYZ,,,,long,1000,100
XYZ,2027-01-15,97.5000,call,short,2.0000,4.7""",
    "thinkorswim": """Account Statement for 000 as of 12/21/26
Equities
Symbol,Description,Qty,Trade Price,Mark,Mark Value
XYZ,XYZ CORP,"+1,000",90,100,100000
,OVERALL TOTALS,,,,100000
Options
Symbol,Option Code,Exp,Strike,Type,Qty,Trade Price,Mark,Mark Value
XYZ,XYZ270115C97.5,15 JAN 27,97.5,CALL,-2,5,4.7,(940)
,OVERALL TOTALS,,,,,,,(940)
Profits and Losses
Symbol,Description,P/L Open,P/L %,P/L Day,P/L YTD,P/L Diff,Margin Req,Mark Value
XYZ,XYZ CORP,10060,11%,5,10060,0,0,99060""",
    "a sheet's own": """today,ticker,type,strike,expiry,qty,price
2026-12-21,XYZ,stock,,,1000,100
2026-12-21,XYZ,call,97.5,2027-01-15,(2),4.7""",
}


@pytest.mark.parametrize("broker", BOOKS)
def test_each_brokers_book(listed, broker):
    book = listed(BOOKS[broker])
    columns = book.underlying, book.today, book.spot, book.type, book.quantity, book.mark
    assert not book.failures
    assert list(zip(*columns, strict=True)) == [
        ("XYZ", 46377, 100, "stock", 1000, 100),
        ("XYZ", 46377, 100, "call", -2, 4.7),
    ]
    assert (book.strike[1], book.expiry[1], book.exercise[0]) == (97.5, 46402, None)


def test_a_share_is_worth_its_spot_and_nothing_is_dropped_without_a_word(priced):
    text = f"Symbol,Qty,Mark\nXYZ,10,100\n{CALL},1,4.7\n912810FS2,5,98\nABC270115P00050000,1,2\nCash,,"
    result = priced(text, "--rate", 0.04, "--today", "2026-12-21")
    stock, call, bond, orphan = result.rows
    assert (stock["price"], stock["delta"], stock["problem"]) == ("100", "1", "")
    assert float(call["price"]) == pytest.approx(4.7, abs=1e-4)
    assert "neither" in bond["problem"] and "--underlying ABC" in orphan["problem"]
    assert "line 6" in result.stderr
