<?xml version="1.0" encoding="UTF-8"?>
<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui">
  <ribbon>
    <tabs>
      <tab id="xlchebTab" label="xlcheb">
        <group id="xlchebOffline" label="Background work">
          <button id="xlchebPrecompute" label="Precompute" size="large" imageMso="CalculateNow"
                  onAction="XlchebPrecompute" screentip="Precompute"
                  supertip="Fill the cache for the DC_ formulas of the selected cells, or of the whole workbook if one cell is selected. You can go on working meanwhile."/>
          <button id="xlchebCancel" label="Cancel" size="large" imageMso="CancelRequest"
                  onAction="XlchebCancel" screentip="Cancel"
                  supertip="Stop Precompute, a report or a check. What it has finished stays in the cache."/>
        </group>
        <group id="xlchebReports" label="Reports">
          <button id="xlchebSurfaceReport" label="Surface report" size="large" imageMso="Chart3DColumnChart"
                  onAction="XlchebSurfaceReport" screentip="Surface report"
                  supertip="Prices, Greeks and the exercise boundary in a new workbook. Select rows of a label and its values: model (or vol, rate and yield) and spot, and if you like strikes, expiries in years, type, and a row labelled dividend for each ex-time and amount."/>
          <button id="xlchebChainReport" label="Chain report" size="large" imageMso="ChartTypeLineInsertGallery"
                  onAction="XlchebChainReport" screentip="Chain report"
                  supertip="The fitted market in a new workbook: forwards, smiles, fair values and Greeks. Select a table with its header, such as type, strike, expiry, bid and ask. Above it, rows of a label and a value (spot, rate, today, earnings) give what it lacks."/>
          <button id="xlchebBookReport" label="Book report" size="large" imageMso="PivotTableInsert"
                  onAction="XlchebBookReport" screentip="Book report"
                  supertip="Totals, ladders and what to exercise in a new workbook. Select positions with their header, such as symbol, quantity and mark. Above it, give rate and today, and if you like rows labelled dividend (ticker, ex-date, amount) and event (ticker, date, move)."/>
        </group>
        <group id="xlchebFormulas" label="Formulas">
          <button id="xlchebExplain" label="Explain error" size="large" imageMso="ErrorChecking"
                  onAction="XlchebExplain" screentip="Explain error"
                  supertip="Say why the active cell shows an error, and what to do about it."/>
          <button id="xlchebRepair" label="Repair formulas" size="large" imageMso="HyperlinkRemove"
                  onAction="XlchebRepair" screentip="Repair formulas"
                  supertip="Mend #NAME? in a workbook from another PC or program: enter each DC_ formula again, without that PC's path. This cannot be undone; the file is not saved."/>
        </group>
        <group id="xlchebTools" label="Add-in">
          <button id="xlchebExamples" label="Examples" size="large" imageMso="FileOpen"
                  onAction="XlchebExamples" screentip="Examples"
                  supertip="Write fresh example workbooks and the self-test to the xlcheb folder in Documents, and open the first."/>
          <button id="xlchebCache" label="Cache" size="normal" imageMso="FileProperties"
                  onAction="XlchebCache" screentip="Cache"
                  supertip="Show the size and folder of the disk cache, and clear it if you like."/>
          <button id="xlchebRestart" label="Restart" size="normal" imageMso="Refresh"
                  onAction="XlchebRestart" screentip="Restart"
                  supertip="End the add-in's Python process and its background work, and start a new one."/>
          <button id="xlchebCheck" label="Check installation" size="normal" imageMso="AcceptInvitation"
                  onAction="XlchebCheck" screentip="Check installation"
                  supertip="Check the add-in, the cache, the kernels and a test price. Each fault comes with its remedy."/>
          <button id="xlchebHelp" label="Help" size="large" imageMso="Help"
                  onAction="XlchebHelp" screentip="Help"
                  supertip="Open a page that explains each button, formula and argument."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
